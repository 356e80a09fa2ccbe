import pytest

from tests.web.serving import served


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server")) as found:
        yield found


@pytest.fixture
def server(running):
    """With no job open."""
    running.client.post("/clear", follow_redirects=False)
    return running
