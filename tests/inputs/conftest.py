import pytest

from tests.inputs.files import Desk


@pytest.fixture
def desk(tmp_path, request):
    has_layouts = request.path.stem in ("test_layouts", "test_several_tables")
    return Desk(tmp_path, checks_the_mapping=has_layouts)
