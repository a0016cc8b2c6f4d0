"""The logit link, for independent binary ties and for those that depend on each other."""

from typing import Any

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.kernels.parts.likelihoods import link
from mnlpm_pymc.model.parts.roles import Arrays, Network, Part


class Link(Part):
    kernel = link
    option, off = "link", "probit"
    option_help = (
        'link : {"probit", "logit"}. With "logit" the predictor is the log odds of a binary tie, '
        "and a tie between distant actors is less of a surprise than in the paper's model."
    )
    refused = {}

    @classmethod
    def read(cls, given: Any, network: Network) -> Any:
        check_choice("link", given, ("probit", "logit"))
        return given

    def applies(self) -> bool:
        return bool(self.spec.link == "logit")

    def check(self) -> None:
        self.check_binary("link='logit'", "Leave it out: each family has its own link.")

    def couple(self, values: Arrays, n_layers: int) -> Arrays:
        return {"logistic": True}
