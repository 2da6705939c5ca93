from typer.testing import CliRunner

from nyc_collisions.bundled import BASE_STUDY, BUILT_IN_STUDIES
from nyc_collisions.cli import app


def help_of(*command):
    return "".join(CliRunner().invoke(app, [*command, "--help"]).output.split())


def test_no_commands_line_is_cut_short():
    assert "..." not in help_of().partition("Commands:")[2]


def test_every_study_that_can_be_run_is_named():
    studies = [name for name, path in BUILT_IN_STUDIES.items() if path != BASE_STUDY]
    assert all(name in help_of("report") for name in studies)
