"""The Python API, the tutorial, and schemes that live outside floodlab."""

import doctest
import re
import runpy

import pytest

import floodlab
from floodlab import plugins, schemes
from tests.report import tools

PATIENT = "examples/patient.py"


def test_the_manual_of_the_api_is_true():
    manual = tools.ROOT / "docs/python.md"
    text = manual.read_text().replace("\n```", "\n\n```")
    test = doctest.DocTestParser().get_doctest(text, {}, manual.name, str(manual), 0)

    failed, attempted = doctest.DocTestRunner().run(test)

    assert attempted and not failed
    assert [n for n in (*floodlab.__all__, *schemes.__all__) if f"`{n}" not in text] == []


def test_the_tutorial_shows_the_tested_code():
    tutorial = (tools.ROOT / "docs/writing-a-scheme.md").read_text()

    shown = re.search(r"```python\n(.*?)```", tutorial, re.DOTALL)[1]

    assert (tools.ROOT / PATIENT).read_text().endswith(shown)


def test_the_example_program_runs(capsys):
    runpy.run_path(str(tools.ROOT / "examples/link_cut.py"))

    ospf, tbrpf = map(int, re.findall(r"(\d+) copies", capsys.readouterr().out))
    assert ospf == 2 * (2 * 20 - 14 + 1)
    assert tbrpf < ospf


def test_the_tutorials_scheme_saves_copies_and_takes_its_option():
    def totals(*words):
        document = tools.floodlab_json(
            "compare", "complete:6", "--events", 1, f"--schemes={PATIENT}", *words
        )
        return [each["totals"] for each in document["schemes"]]

    (ospf, patient), (_, more_patient) = totals(), totals("--patience", 100)

    assert patient["lsa_copies"] < 0.8 * ospf["lsa_copies"]
    assert more_patient["last_receipt_ms"] > patient["last_receipt_ms"]


def test_the_tutorials_scheme_survives_chaos():
    document = tools.floodlab_json("chaos", "ring:4", "--scheme", PATIENT, "--runs", 3)

    assert (document["scheme"], document["runs"], document["ok"]) == ("patient", 3, True)


def test_chaos_finds_a_faulty_scheme_and_names_its_file_in_the_replay(tmp_path):
    mute = f"{tools.faulty_schemes(tmp_path)}:mute"

    document = tools.floodlab_json(
        "chaos", "ring:4", "--scheme", mute, "--faults", "cost", "--runs", 5, status=1
    )

    assert f"--scheme {mute}" in document["failures"][0]["replay"]


def install(folder, entry):
    information = folder / "mine-1.0.dist-info"
    information.mkdir()
    (information / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (information / "entry_points.txt").write_text(f"[floodlab.schemes]\n{entry}\n")
    (folder / "mine.py").write_text((tools.ROOT / PATIENT).read_text())


def test_an_installed_package_adds_its_scheme(tmp_path):
    install(tmp_path, "patient = mine:Patient")

    document = tools.floodlab_json(
        *("sim", "ring:4", "--scheme", "patient", "--patience", 5),
        stdin="cost s1 s2 9\nconverge\ncheck\n",
        paths=[tmp_path],
    )

    assert (document["scheme"], document["ok"]) == ("patient", True)


def test_a_broken_package_costs_only_a_warning(tmp_path):
    install(tmp_path, "lost = nowhere:Lost")

    done = tools.floodlab("sim", "ring:4", "--scheme", "ospf", paths=[tmp_path])

    assert "cannot load the scheme lost" in done.stderr


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "no such file"),
        ("x = 1", "has no scheme"),
        ("\nx = y", "line 2: NameError"),
        ("def", "SyntaxError"),
        (tools.FAULTY_SCHEMES.replace('"buggy"', '"ospf"'), "already a scheme called 'ospf'"),
        (tools.FAULTY_SCHEMES.replace("def on_new_lsa", "def on_lsa"), "lacks on_new_lsa"),
        (tools.FAULTY_SCHEMES.replace('name = "mute"', ""), "Mute needs a name"),
    ],
    ids=lambda value: (value or "")[:20],
)
def test_a_mistake_in_a_schemes_file_is_named(tmp_path, source, cause):
    path = tmp_path / "mine.py"
    if source:
        path.write_text(source)

    with pytest.raises(floodlab.InputError, match=cause):
        plugins.resolve(str(path))
    with pytest.raises(floodlab.InputError, match="unknown scheme"):
        floodlab.simulate("ring:3", "mute")


def test_the_tutorials_scheme_runs_on_real_switches(lab):
    network = lab("ring:4", "--scheme", str(tools.ROOT / PATIENT), "--patience", "20")

    assert network.run("link s1 s2 down", "converge")["lsas"] == 2
    assert network.run("check", "pingall")["received"] == 12
