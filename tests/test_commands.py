import pytest
import yaml

from downloads import psid_zip
from igmobility.commands.main import main

SONS = ["ER30001", "ER30002", "ER32000", "ER30570", "ER30571", "ER30572", "ER30573", "ER30575", "ER30605"]
SONS += ["V15130", "V15132", "V16145", "V16070", "V16059"]


@pytest.fixture
def study(tmp_path):
    given = {"surveys": {"psid": str(tmp_path / "raw")}, "samples": {"sons": {"survey": "psid", "design": "sons"}}}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(given | {"analyses": {}}))
    return ["--configfile", str(tmp_path / "study.yaml")]


def test_the_variables_of_one_sample_are_printed_before_any_download(study, capsys):
    assert main(["variables", *study]) == 0
    assert sorted(capsys.readouterr().out.split()) == sorted(SONS)


def test_a_check_lists_everything_missing_at_once(tmp_path, study, capsys):
    psid_zip(tmp_path / "raw", "J1", [dict.fromkeys(SONS[:-2], 1)])
    assert main(["check", "psid", *study]) == 1
    assert capsys.readouterr().out.splitlines()[1:] == [
        "  head_father_education: V16070 (1988)",
        "  head_father_occupation_one_digit: V16059 (1988)",
    ]
    psid_zip(tmp_path / "raw", "J2", [dict.fromkeys([*SONS[:2], *SONS[-2:]], 1)])
    assert main(["check", "psid", *study]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["check", "psid"], "simulates the PSID"), (["check", "ncds", "nowhere"], "'nowhere' does not exist")],
)
def test_a_check_needs_a_real_folder(arguments, message, capsys):
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
