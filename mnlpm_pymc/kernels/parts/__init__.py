"""A kernel file for each part of the model. It has a class ``Fields``, and any of these stages:

``prepare(p)``
    From the part's blocks, fill what its other stages or later parts read.
``add(p, tile)``
    Add the part's term to ``p.predictor`` (strip, lane).
``score(p, tile)``
    For a likelihood: turn the predictor into the log-likelihood's derivative by it. A tile holds
    layers of one ``family``, and a stage leaves the others' tiles alone.
``surrogate_add``, ``surrogate_score``
    Optional: a cheaper stage that may be slightly off, and need not add to the log density.
``share(p, tile)``
    For a part whose ``add`` mixes the predictors of several dyads: hand the score back to each.
    For a family: take its parameters' derivatives, now that the copula has added its own.
``pull(p, tile)``
    Take the term's derivatives from that score.
``finish(p)``
    Add the priors, and carry derivatives back through ``prepare``. The parts finish in reverse.

``p`` has what ``Fields`` declares, and nothing else. A field's name says where it comes from:

===================  ======================================================================
``v_beta``           a field of ``Priors``
``beta``             a block of the sampler's vector, a table, or an entry from ``bind``
``d_beta``           the derivative by a block or a table
``tile_<table>``     the table as tiles read it, (channel, slot)
``wave_<table>``     an actor table with the layers of each wave in turn
===================  ======================================================================

A stage is compiled when a fit first needs it, and cannot allocate.
"""
