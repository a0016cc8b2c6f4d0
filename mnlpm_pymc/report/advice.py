"""What the recommendation has that a fit does without."""

from mnlpm_pymc.model.specification import OPTIONS, Specification
from mnlpm_pymc.selection.recommendation import recommend

from .findings import Findings
from .wording import some


def advice_to_recommend(findings: Findings) -> str:
    """Names the recommended options that the model lacks, and K if it has fewer dimensions."""
    advice, spec = recommend(findings.network), findings.spec
    names = [name for name in advice if name in OPTIONS and name != "priors"]
    unused = [n for n in names if advice[n] != getattr(spec, n) == getattr(Specification, n)]
    unused = [f"{n}={advice[n]!r}" if isinstance(advice[n], str) else n for n in unused]
    unused += [f"K={advice['K']}"] * (advice["K"] > spec.K)
    return bool(unused) * (
        "Try the options that suit this network, with mnlpm fit --auto or "
        f"mn.fit(net, **mn.recommend(net)). This fit does without {some(unused)}."
    )
