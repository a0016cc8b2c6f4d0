"""The findings about the variances of the social relations model."""

import pandas as pd

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.intervals import interval_table
from mnlpm_pymc.model.parts.priors.social_relations import Variances


def variance_names(fit: Fitted) -> list[str]:
    """Those that the posterior has."""
    return [name for name in Variances(fit.spec).dims if name in fit.posterior]


def relations_table(fit: Fitted) -> pd.DataFrame:
    tables = {name: interval_table(fit.posterior[name]) for name in variance_names(fit)}
    by_layer = {name: own.rename_axis("layer") for name, own in tables.items()}
    return pd.concat(by_layer, names=["parameter"]).reset_index()
