"""The logit link, for independent binary ties and for those that depend on each other."""

from typing import Any

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.model.likelihood.link import LOGIT
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import Likelihood, Network, Variables


class LinkOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        check_choice("link", given, ("probit", "logit"))
        return given


class Link(Likelihood):
    """It has no kernel. ``binary`` and ``joint`` each have both links."""

    option = LinkOption(
        "link",
        '{"probit", "logit"}. With "logit" the predictor is the log odds of a binary tie, '
        "and a tie between distant actors is less of a surprise than in the paper's model.",
        off="probit",
        refused={},
    )

    def applies(self) -> bool:
        return bool(self.spec.link == "logit")

    def check(self) -> None:
        self.spec.check_binary("link='logit'", "Leave it out: each family has its own link.")

    def couple(self, values: Variables, n_layers: int) -> dict[str, Any]:
        return {"link": LOGIT}
