import os
import subprocess
import sys

FORMULA = "from mgdd.compiler import inline_kernel\n@inline_kernel\ndef formula(): return {}\n"
USER = "from mgdd.compiler import kernel\nfrom inner import formula\n@kernel\ndef use(): return formula()\n"


def test_a_cached_kernel_follows_a_change_in_a_formula_of_another_file(tmp_path):
    (tmp_path / "outer.py").write_text(USER)
    command = [sys.executable, "-B", "-c", "from outer import use; print(use(), len(use.stats.cache_hits))"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def value_and_hits():
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True, timeout=60).split()

    (tmp_path / "inner.py").write_text(FORMULA.format(1))
    assert [value_and_hits(), value_and_hits()] == [["1", "0"], ["1", "1"]]
    (tmp_path / "inner.py").write_text(FORMULA.format(22))
    assert value_and_hits() == ["22", "0"]
