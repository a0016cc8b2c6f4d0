"""What figures and the report call a model and its scale."""

from mnlpm_pymc.model.specification import Specification


def model_terms(spec: Specification) -> list[str]:
    """K and what the model adds to the paper's, with the value of an option that has named ones."""
    values = {name: getattr(spec, name, None) for name in spec.extensions}
    return [f"K={spec.K}", *(f"{n}={v!r}" if isinstance(v, str) else n for n, v in values.items())]


def predictor_scale(spec: Specification) -> str:
    """The scale of ``zeta`` and of the coefficients."""
    scales = {"binary": "log odds" if spec.link == "logit" else "probit", "count": "log mean"}
    scales |= {"ordinal": "probit", "positive": "probit", "continuous": "standardised value"}
    scales["binomial"] = "log odds"
    return " or ".join(dict.fromkeys(scales[family] for family in spec.families or ["binary"]))
