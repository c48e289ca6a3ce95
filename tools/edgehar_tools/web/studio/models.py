"""The models in the folder's `models`, with their scores, and the ready ones."""

import io
import json
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from edgehar.base.atomic import check_writable, write_together
from edgehar.base.errors import UsageError
from edgehar.base.loading import choose
from edgehar.model.model import Model, load, ready_models
from edgehar_tools.export.forms import EXPORTERS
from edgehar_tools.web.studio.folder import check_inside, is_inside


class Models:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "models"

    def names(self) -> list[str]:
        """The newest first. A ready model's has no suffix."""
        files = [path for path in self._folder.glob("[!.]*.ehar") if self._is_own(path)]
        files.sort(key=lambda path: (-path.stat().st_mtime_ns, path.name))
        return [*(path.name for path in files), *ready_models()]

    def _is_own(self, path: Path) -> bool:
        return path.is_file() and is_inside(path, self._folder.parent)

    def argument(self, name: str) -> str:
        """What a command takes for it."""
        if name not in self.names():
            raise UsageError(f"there is no model {name!r}: choose one from the list")
        return name if name in ready_models() else str(self._folder / name)

    def load(self, name: str) -> Model:
        return load(self.argument(name))

    def next_path(self) -> Path:
        """It fails now, if it would after the training."""
        check_inside(self._folder, self._folder.parent)
        check_writable(self._folder / "model.ehar" if self._folder.exists() else self._folder)
        numbers = [int(p.stem[6:]) for p in self._folder.glob("model-*") if p.stem[6:].isdecimal()]
        return self._folder / f"model-{max(numbers, default=0) + 1}.ehar"

    def keep(self, path: Path, data: bytes, scores: dict[str, Any]) -> None:
        # A visible JSON file would be taken for a recording.
        contents = {path.name: data, f".{path.name}.json": json.dumps(scores).encode()}
        write_together(self._folder, contents)

    def scores(self, name: str) -> Any:
        self.argument(name)
        with suppress(OSError, ValueError):
            return json.loads((self._folder / f".{name}.json").read_bytes())
        return {"unscored": "it was not trained here: train one, or use edgehar score"}

    def export(self, name: str, form: str) -> bytes:
        """A zip of one folder, as the Arduino IDE wants it."""
        export, packed = choose(EXPORTERS, form, "export"), io.BytesIO()
        with tempfile.TemporaryDirectory() as scratch:
            paths = export(self.load(name), Path(scratch, "ehar"))
            with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
                for path in paths:
                    archive.write(path, path.relative_to(scratch))
        return packed.getvalue()
