"""A kernel file for each part of the model. It has any of these stages:

``prepare(p)``
    From the part's blocks, fill what its other stages or later parts read.
``add(p, tile)``
    Add the part's term to ``p.predictor`` (strip, lane).
``score(p, tile)``
    For the ties' distribution: turn the predictor into the log-likelihood's derivative by it. A
    tile holds layers of one ``family``, and a stage leaves the others' tiles alone.
``rough_add``, ``rough_score`` and so on
    Optional: a cheaper stage that may be slightly off, and need not add to the log density.
``share(p, tile)``
    For a part whose ``add`` mixes the predictors of several dyads: hand the score back to each.
    For a family: take its parameters' derivatives, now that the copula has added its own.
``pull(p, tile)``
    Take the term's derivatives from that score.
``finish(p)``
    Add the priors, and carry derivatives back through ``prepare``. The parts finish in reverse.

``p`` holds whatever the stage names: a hyperparameter, an array from a part's ``bind``, a block or
a table. Blocks and tables have their derivatives as ``d_<name>``. On a tile, a table is read
through ``tile_<name>`` and ``d_tile_<name>`` (channel, slot). An actor table holds for all times,
and ``wave_<name>`` is its copy for the tiles, with the layers of each wave in turn. Log
densities go to ``p.logp[0]``.
Anything else that is added up over tiles is a float32 array named ``<something>_sums``, which
``finish`` clears. A stage is compiled when a fit first needs it, and cannot allocate.
"""
