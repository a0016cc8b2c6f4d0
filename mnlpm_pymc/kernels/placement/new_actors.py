"""The new actors' entries of one actor table, which are linear in standard normal coordinates.

A *cell* is a role and a layer in a wave. Actors of one *kind* have the same distribution.
"""

from ..compiler.jit import Floats, Integers, Singles


class Fields:
    z: Floats  # (new actor, axis, coordinate)
    d_z: Floats
    actor: Integers  # (new actor,)
    kind: Integers  # (new actor,)
    loading: Floats  # (kind, coordinate, cell)
    turn: Floats  # (kind, axis, stored axis, cell)
    origin: Floats  # (kind, stored axis, cell)
    table: Singles  # (stored axis, cell, slot)
    d_table: Singles
    cells: Floats  # (axis, cell) one actor's, before the turn


def prepare(p: Fields) -> None:
    (n_axes, n_cells), n_coordinates = p.cells.shape, p.z.shape[2]
    for n in range(len(p.z)):
        kind = p.kind[n]
        for k in range(n_axes):
            for cell in range(n_cells):
                summed = 0.0
                for c in range(n_coordinates):
                    summed += p.loading[kind, c, cell] * p.z[n, k, c]
                p.cells[k, cell] = summed
        for stored in range(n_axes):
            for cell in range(n_cells):
                summed = p.origin[kind, stored, cell]
                for k in range(n_axes):
                    summed += p.cells[k, cell] * p.turn[kind, k, stored, cell]
                p.table[stored, cell, p.actor[n]] = summed


def finish(p: Fields) -> None:
    (n_axes, n_cells), n_coordinates = p.cells.shape, p.z.shape[2]
    for n in range(len(p.z)):
        kind = p.kind[n]
        for k in range(n_axes):
            for cell in range(n_cells):
                summed = 0.0
                for stored in range(n_axes):
                    summed += p.d_table[stored, cell, p.actor[n]] * p.turn[kind, k, stored, cell]
                p.cells[k, cell] = summed
            for c in range(n_coordinates):
                summed = 0.0
                for cell in range(n_cells):
                    summed += p.loading[kind, c, cell] * p.cells[k, cell]
                p.d_z[n, k, c] += summed
