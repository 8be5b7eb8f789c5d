"""Values for an object's free parameters, taken from the spec's constants."""

import re
from collections.abc import Iterable, Mapping

from qasmcheck.model.errors import InputError
from qasmcheck.spec.expr import Number


def values_for(names: Iterable[str], constants: Mapping[str, Number]) -> dict[str, Number]:
    """The spec's constant for each free parameter. A name such as `theta[0]` is spelt `theta_0` there."""
    spelt = {name: name if name.isidentifier() else re.sub(r"\W+", "_", name).strip("_") for name in names}
    for name, constant in sorted(spelt.items()):
        if constant not in constants:
            fix = f"add `const {constant} = ...` to the spec, or bind it in the circuit"
            raise InputError(f"the parameter `{name}` has no value", fix=fix)
    return {name: constants[constant] for name, constant in spelt.items()}
