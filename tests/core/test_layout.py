"""The core's folders depend one way, which the compiler does not check within a crate."""

import re

import pytest

from tests.helpers import ROOT

ON_MATRIX = {"local", "layers", "bounds", "diving", "rerouting"}
METHODS = ON_MATRIX | {"symmetric", "twins", "regions", "limited", "choosing"}
LAYERS = [{"support"}, {"instance", "roads"}, {"kilter", "nearby", "cuts"}, {"method"}, METHODS, {"search"}]
SOURCE = ROOT / "rust" / "core" / "src"


@pytest.mark.parametrize("part", sorted(path.stem for path in SOURCE.iterdir() if path.stem not in ("lib", "samples")))
def test_a_folder_uses_only_those_below_it(part):
    level = next(at for at, layer in enumerate(LAYERS) if part in layer)
    files = [*SOURCE.glob(f"{part}.rs"), *SOURCE.glob(f"{part}/**/*.rs")]
    used = {name for file in files for name in re.findall(r"crate::(\w+)", file.read_text())}
    assert used <= {part, "samples"}.union(*LAYERS[:level])
