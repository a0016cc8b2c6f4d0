"""The advice to try the recommended options that a fit did not use."""

from mnlpm_pymc.model.specification import OPTIONS, Specification
from mnlpm_pymc.selection.recommendation import recommend

from .findings import Findings
from .wording import some


def advice_to_recommend(findings: Findings) -> str:
    """A sentence on the recommended options that the model lacks, or "" if it lacks none.

    K is among them if the fit has fewer dimensions than recommended.
    """
    advice, spec = recommend(findings.network), findings.spec
    unused = []
    for name, value in advice.items():
        if name not in OPTIONS or name == "priors":
            continue
        used, default = getattr(spec, name), getattr(Specification, name)
        if used == default and used != value:
            unused.append(f"{name}={value!r}" if isinstance(value, str) else name)
    if advice["K"] > spec.K:
        unused.append(f"K={advice['K']}")
    if not unused:
        return ""
    return (
        "Try the options that suit this network, with mnlpm fit --auto or "
        f"mn.fit(net, **mn.recommend(net)). This fit does without {some(unused)}."
    )
