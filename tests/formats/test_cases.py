"""A benchmark case is read by its name."""

import pytest

import eadarp
from eadarp.formats.provenance import instance_hash
from eadarp.scoring.library import library


@pytest.mark.parametrize("case", ["a2-16", "a2-16-0.4", "cordeau-a2-16", "a5-60", "u2-16-0.1"])
def test_a_name_gives_the_librarys_case(case, benchmark_dir):
    instance = eadarp.read(case)
    assert instance.name == library()[instance_hash(instance)].case == case


def test_options_go_before_the_name_and_a_file_before_both(tmp_path, monkeypatch, examples_dir):
    monkeypatch.chdir(tmp_path)
    assert eadarp.read("g2-6").battery is eadarp.read("g2-6-0.7", battery=False).battery is None
    for case in ("g2-6", "g2-6-0.7"):
        assert eadarp.read(case, gamma=0.2).battery.gamma == 0.2
    (tmp_path / "g2-6").write_bytes((examples_dir / "g3-9.txt").read_bytes())
    assert eadarp.read("g2-6").n_requests == 9
    with pytest.raises(eadarp.InputError, match=r"a9-99-0\.4: .*EADARP_DATA"):
        eadarp.read("a9-99-0.4")
