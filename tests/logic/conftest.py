import pytest


@pytest.fixture
def files(tmp_path):
    def write(model, data):
        (tmp_path / "m.mln").write_text(model)
        (tmp_path / "d.db").write_text(data)
        return tmp_path / "m.mln", tmp_path / "d.db"

    return write
