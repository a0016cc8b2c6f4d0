"""Group effects: an intercept, and slopes of standardised covariates, for each group and layer.

Every actor carries its group's effects in the actor table. Both ends of a dyad are in one group,
so the tiles read them at one end alone.
"""

from ...compiler.fields import TableSums
from ...compiler.jit import Floats, Integers, Singles, index
from ...compiler.lanes import LANES, accumulate, lanes, load, store
from ...functions import log_priors
from ...tiling import bands
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    group_spread: Floats  # (effect, layer) with a sign; the first effect is the intercept
    d_group_spread: Floats
    group_beta: Floats  # (layer, predictor)
    d_group_beta: Floats
    group_z: Floats  # (effect, layer, group), flat: the deviations over their spread
    d_group_z: Floats
    group_code: Integers  # (actor,)
    group_predictors: Floats  # (group, predictor)
    group_values: Floats  # (group,) room for one effect in one layer
    group_by_actor: Floats  # (actor,) likewise
    wave_group_table: Singles  # (effect, role, time and layer, slot)
    d_wave_group_table: Singles
    tile_group_table: Singles
    d_tile_group_table: TableSums
    slope_channel: Integers  # (slope, time) of the covariates
    tile_covariates: Singles

    group_prior_scales: Floats  # (effect,)
    v_group_beta: float


def prepare(p: Fields) -> None:
    values, table = p.group_values, p.wave_group_table
    for e in range(len(p.group_spread)):
        for j in range(p.n_layers):
            first = (e * p.n_layers + j) * len(values)
            for g in range(len(values)):
                values[g] = p.group_spread[e, j] * p.group_z[first + g]
                for k in range(0 if e else p.group_beta.shape[1]):
                    values[g] += p.group_beta[j, k] * p.group_predictors[g, k]
            for i in range(index(p.n_actors)):
                p.group_by_actor[i] = values[index(p.group_code[i])]
            for role in range(table.shape[1]):
                for row in range(j, table.shape[2], p.n_layers):
                    for i in range(0, p.n_actors, LANES):
                        store(table, (e, role, row, i), load(p.group_by_actor, (i,)))


def add(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        x = bands.read(tile, b, p.predictor) + bands.near(tile, b, p.tile_group_table, 0)
        for c in range(len(p.slope_channel)):
            values = bands.pairs(tile, b, p.tile_covariates, p.slope_channel[c, tile.time[0]])
            x += bands.near(tile, b, p.tile_group_table, c + 1) * values
        bands.write(tile, b, p.predictor, x)


def pull(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        score, near = bands.read(tile, b, p.predictor), tile.near[b]
        accumulate(p.d_tile_group_table, (0, near), bands.summed(tile, b, score))
        for c in range(len(p.slope_channel)):
            values = bands.pairs(tile, b, p.tile_covariates, p.slope_channel[c, tile.time[0]])
            accumulate(p.d_tile_group_table, (c + 1, near), bands.summed(tile, b, score * values))


def finish(p: Fields) -> None:
    sums, table = p.group_values, p.d_wave_group_table
    for e in range(len(p.group_spread)):
        for j in range(p.n_layers):
            first = (e * p.n_layers + j) * len(sums)
            for g in range(len(sums)):
                sums[g] = 0.0
            for i in range(0, p.n_actors, LANES):
                summed = lanes(0)
                for role in range(table.shape[1]):
                    for row in range(j, table.shape[2], p.n_layers):
                        summed += load(table, (e, role, row, i))
                store(p.group_by_actor, (i,), summed)
            for i in range(index(p.n_actors)):
                sums[index(p.group_code[i])] += p.group_by_actor[i]
            for g in range(len(sums)):
                p.d_group_z[first + g] += sums[g] * p.group_spread[e, j]
                p.d_group_spread[e, j] += sums[g] * p.group_z[first + g]
                for k in range(0 if e else p.group_beta.shape[1]):
                    p.d_group_beta[j, k] += sums[g] * p.group_predictors[g, k]
        variance = p.group_prior_scales[e] ** 2
        p.logp[0] += log_priors.normal(p.group_spread[e], p.d_group_spread[e], 0.0, variance)
    for j in range(p.n_layers):
        p.logp[0] += log_priors.normal(p.group_beta[j], p.d_group_beta[j], 0.0, p.v_group_beta**2)
    p.logp[0] += log_priors.normal(p.group_z, p.d_group_z, 0.0, 1.0)
