import pytest

from tests.days import add_random_rules, copy_of


@pytest.fixture(scope="session")
def ruled_workspace(sample_file, tmp_path_factory):
    """For tests that only read it."""
    workspace = copy_of(sample_file, tmp_path_factory.mktemp("ruled"))
    add_random_rules(workspace)
    return workspace
