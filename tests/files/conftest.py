import pytest


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    """Writes text or bytes to a file of the given name, and returns its path."""
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="network.csv"):
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
