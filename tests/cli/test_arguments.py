import pytest

from cli.harness import names_in, run


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "required"),
        ("convert a.blend -o out", "--to"),
        ("convert a.blend --to XYX -o out", "QUATERNION"),
        ("convert a.blend --to xyz", "-o or --in-place"),
        ("convert a.blend b.blend --to xyz -o out.blend", "must name a folder"),
        ("convert . --to xyz -o out.blend", "must name a folder"),
        ("convert a.glb --to xyz -o out.glb", "saved as .blend"),
        ("repair a.blend -o out --in-place", "not allowed"),
        ("simplify a.blend -n --tolerance 0", "above 0"),
        ("simplify a.blend -n --tolerance nan", "above 0"),
        ("check a.blend --jobs 0", "at least 1"),
        ("check a.blend --timeout soon", "above 0"),
    ],
)
def test_wrong_arguments_name_the_cause_and_write_nothing(tmp_path, arguments, cause):
    result = run(*arguments.split(), cwd=tmp_path)
    assert result.returncode == 2
    assert cause in result.stderr.splitlines()[-1]
    assert names_in(tmp_path) == []


@pytest.mark.parametrize("tool", ["convert", "check", "repair", "simplify"])
def test_help_explains_the_exit_codes(tool):
    result = run(tool, "--help")
    assert result.returncode == 0
    assert "Exit code" in result.stdout
