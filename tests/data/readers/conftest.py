import pytest

import bayesrare as br


@pytest.fixture
def written(tmp_path):
    """The path of a file with this content, under a name that tells nothing of its kind."""

    def written(content):
        path = tmp_path / "record"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written


@pytest.fixture
def read(written):
    return lambda content, *args, **options: br.read(written(content), *args, **options)
