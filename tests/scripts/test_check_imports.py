from scripts import check_imports


def test_the_import_check_catches_each_kind_of_fault(tmp_path):
    faulty = {
        "store": "from dsta_dist.analysis import view",
        "kernels": "import pyarrow",
        "cli": "def f():\n  import ray",
    }
    for layer, line in faulty.items():
        (tmp_path / layer).mkdir()
        (tmp_path / layer / "module.py").write_text(f"from dsta_dist.errors import warn\n{line}")
    assert len([*check_imports.faults(tmp_path)]) == 3


def test_a_circle_is_refused_even_inside_one_package_and_inside_a_function(tmp_path):
    (tmp_path / "search").mkdir()
    (tmp_path / "search/a.py").write_text("from dsta_dist.search.b import name")
    (tmp_path / "search/b.py").write_text("from dsta_dist.search import c")
    (tmp_path / "search/c.py").write_text("")
    assert [*check_imports.faults(tmp_path)] == []
    (tmp_path / "search/c.py").write_text("def f():\n  import dsta_dist.search.a")
    (fault,) = check_imports.faults(tmp_path)
    assert "circle" in fault and "search/a -> search/b" in fault
