from dataclasses import FrozenInstanceError

import pytest

from runner.config.composition import compose_keywords
from runner.config.freezing import revised
from runner.config.settings import check


def test_checked_settings_cannot_be_changed_in_place():
    config = check(compose_keywords("study", {"parameters": {"alpha": [0, 10]}})[0])
    for section, name in (config, "M"), (config.mesh, "around"), (revised(config, mesh={"layers": 9}).mesh, "layers"):
        with pytest.raises(FrozenInstanceError):
            setattr(section, name, 8)
    assert config.parameters.alpha == (0, 10)
    assert (revised(config, mesh={"around": 48}).mesh.around, config.mesh.around) == (48, 80)
