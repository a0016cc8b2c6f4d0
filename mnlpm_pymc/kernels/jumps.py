"""A Metropolis move for each missing category in turn, judged on the tiles that it enters.

It runs between ``begin`` and ``end`` of the density, and the rest of the point stays as it is.
"""

import math

from .compiler.bundle import call
from .compiler.jit import Floats, Integers, kernel
from .parts.terms import imputation
from .parts.terms.imputation import WELL_GAP, fill_rows, show_code


class Fields(imputation.Fields):
    jump_noise: Floats  # (category, 2) uniform, for the proposal and for its acceptance
    proposal: Floats  # (category, code) its chances, whatever the code is now
    scoring: Integers  # (stage, 2) the stages that give a tile's log-likelihood
    tiles: Integers  # (tile,) addresses
    tile_start: Integers  # (category + 1,) in `its_tiles`
    its_tiles: Integers
    tile_scores: Floats  # (2, tile) each one's log-likelihood: now, and under the proposal


@kernel
def _score(p: Fields, tile: int) -> float:
    p.logp[0] = 0.0
    for n in range(len(p.scoring)):
        call(p.scoring[n, 0], (p.scoring[n, 1], p.tiles[tile]))
    return p.logp[0]


@kernel
def _try(p: Fields, n: int, code: int) -> None:
    old, unknown, now, proposed = p.shown_code[n], len(p.standard_score) + n, 0, 1
    show_code(p, n, code)
    fill_rows(p, unknown, 1.0)
    gain = p.log_chances[n, code] - p.log_chances[n, old]
    gain += math.log(p.proposal[n, old] / p.proposal[n, code])
    for k in range(p.tile_start[n], p.tile_start[n + 1]):
        tile = p.its_tiles[k]
        p.tile_scores[proposed, tile] = _score(p, tile)
        gain += p.tile_scores[proposed, tile] - p.tile_scores[now, tile]
    if math.log(p.jump_noise[n, 1]) < gain:
        p.well[n] += WELL_GAP * (code - old)
        for k in range(p.tile_start[n], p.tile_start[n + 1]):
            p.tile_scores[now, p.its_tiles[k]] = p.tile_scores[proposed, p.its_tiles[k]]
    else:
        show_code(p, n, old)
        fill_rows(p, unknown, 1.0)


def jump(p: Fields) -> None:
    for tile in range(len(p.tiles)):
        p.tile_scores[0, tile] = _score(p, tile)
    for n in range(len(p.well)):
        code, left = 0, p.jump_noise[n, 0] - p.proposal[n, 0]
        while left > 0 and code < p.n_codes[n] - 1:
            code += 1
            left -= p.proposal[n, code]
        if code != p.shown_code[n]:
            _try(p, n, code)
