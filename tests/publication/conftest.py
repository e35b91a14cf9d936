import pytest

from orchestration.cli import main


@pytest.fixture
def dayahead(capsys):
    """Run a command, expect this exit status, and return all that it printed."""

    def run(*arguments, status=0):
        code = main([str(argument) for argument in arguments])
        printed = "".join(capsys.readouterr())
        assert code == status, printed
        return printed

    return run
