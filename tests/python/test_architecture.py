"""The source tree keeps the promises of docs/architecture.md."""

import re

from harness import ROOT


def product_code(module):
    """The module's code without its comments and tests."""
    folder = ROOT / "src" / module
    paths = sorted([*folder.parent.glob(f"{module}.rs"), *folder.rglob("*.rs")])
    assert paths, module
    for path in paths:
        if "tests" not in path.relative_to(ROOT).with_suffix("").parts:
            yield path, re.sub(r"//.*", "", path.read_text().split("#[cfg(test)]\nmod tests {")[0])


def test_imports_run_one_way():
    page = (ROOT / "docs/architecture.md").read_text().split("\n## ")[0]
    layers = re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)
    assert set(layers) == {path.stem for path in (ROOT / "src").iterdir()} - {"lib", "main", "python", "testing"}
    for position, module in enumerate(layers):
        for path, code in product_code(module):
            assert set(re.findall(r"crate::([a-z_]+)", code)) <= set(layers[position:]), path


def test_the_checker_has_no_floats():
    sources = list(product_code("certificate"))
    assert sources
    for path, code in sources:
        assert not re.search(r"f32|f64", code), path


def test_only_the_decomposition_makes_trusted_lemmas():
    modules = ("session", "interpolate", "smt", "theory", "sos")
    sources = [source for module in modules for source in product_code(module)]
    makers = [path for path, code in sources if re.search(r"(witness:|=) Witness::Decomposition", code)]
    assert makers == [ROOT / "src/theory/nra/cad/mod.rs"]
