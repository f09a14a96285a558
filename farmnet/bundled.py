"""Where the bundled models and tables of parts are kept."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel holds the models inside the package; a checkout holds them beside it.
MODELS = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"
PARTS = MODELS / "parts"


def bundled_models() -> dict[str, str]:
    """The name of each bundled model, with the heading of its notes."""
    return {
        folder.name: (folder / "README.md").read_text(encoding="utf-8").splitlines()[0].lstrip("# ")
        for folder in sorted(MODELS.iterdir())
        if (folder / "nodes.csv").is_file()
    }


def bundled_parts() -> list[str]:
    """The names of the bundled tables of parts."""
    return sorted(path.stem for path in PARTS.glob("*.csv"))
