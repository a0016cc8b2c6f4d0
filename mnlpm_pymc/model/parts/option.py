"""The argument with which a user switches a part on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork

#: Why the variant of independent layers refuses most options.
NEEDS_SHARED_PARAMETERS = {
    "iflpm": "its layers share no parameter, and this option is shared by all layers"
}


@dataclass(frozen=True, eq=False)
class Option:
    """An argument of ``fit`` and its kin, which is checked, documented and saved with a fit.

    As it stands it is a flag. For any other value a subclass overrides :meth:`read`, and whichever
    of the other methods apply.

    Attributes
    ----------
    name : str
    help : str
        Its type and then its entry in ``build_model``'s help, as in ``"bool. Add an effect."``.
    off : object
        Its value when it is not given.
    refused : dict
        The variants that refuse it, and why.
    """

    name: str
    help: str
    off: Any = False
    refused: dict[str, str] = field(default_factory=NEEDS_SHARED_PARAMETERS.copy)

    def read(self, given: Any, network: MultilayerNetwork) -> Any:
        """The checked value, which parts find as an attribute of their ``spec``."""
        return check_flag(self.name, given)

    def completed(self, value: Any, network: MultilayerNetwork, spec: Any) -> Any:
        """The value with what it takes from other options, once those are read or measured anew."""
        return value

    def read_among(self, given: Any, network: MultilayerNetwork, options: Mapping[str, Any]) -> Any:
        """The same, for a value that depends on other ``options``. Later ones are as given."""
        return self.read(given, network)

    def as_given(self, value: Any) -> Any:
        """The argument that gives this value, if that is a flag, a number or a word."""
        return value

    def stored(self, value: Any) -> Any:
        """The value in a form that is safe for JSON."""
        return value

    def restored(self, stored: Any) -> Any:
        """The inverse of :meth:`stored`."""
        return stored

    def with_network(self, value: Any, network: MultilayerNetwork) -> Any:
        """A restored value, with whatever it holds of the network that it was stored with."""
        return value

    def at_times(self, value: Any, times: Integers) -> Any:
        """The value for a network that has only these waves."""
        return value

    def for_network(self, value: Any, network: MultilayerNetwork) -> Any:
        """The value that the option would have on the same network with more dyads hidden."""
        return value

    def visible(self, value: Any, network: MultilayerNetwork) -> MultilayerNetwork:
        """The network, without the dyads that the value says were not observed."""
        return network
