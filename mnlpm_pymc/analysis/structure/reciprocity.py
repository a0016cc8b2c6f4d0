"""Each directed layer's strength of reciprocity, beside its share of returned ties."""

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.intervals import interval_table
from mnlpm_pymc.network.dyads import among, reverse
from mnlpm_pymc.network.views.labels import layer_totals


def reciprocity_table(fit: Fitted) -> pd.DataFrame:
    """By directed layer: the interval of ``reciprocity``, ``returned_share`` and ``density``.

    A tie is a value above 0, and the share is among those whose reverse arc was observed.
    """
    network, n = fit.network, fit.index.n_appearances
    back = reverse(ties := network._index.ties[network.values > 0])
    returned, known = (
        np.bincount(back[rows, 0], minlength=network.n_layers)
        for rows in (among(back, ties, n), ~among(back, network._index.unobserved, n))
    )
    layers = layer_totals(network).assign(returned_share=returned / np.where(known, known, np.nan))
    layers["density"] *= (
        np.bincount(ties[:, 0], minlength=len(layers))
        / layers["ties"].clip(1)
        / (2 - layers["directed"])
    )
    observed = layers.loc[layers["directed"], ["returned_share", "density"]]
    strength = interval_table(fit.posterior["reciprocity"]).set_axis(observed.index)
    return pd.concat([strength, observed], axis=1)
