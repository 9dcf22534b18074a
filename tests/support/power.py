"""A disk that forgets, at a power cut, all that Python wrote and did not sync.

A file's content lasts as of its last fsync, and its name as of its folder's. DuckDB and SQLite
sync without Python, so their files are lost whole, which is the worst that can befall them.
"""

import os
import stat
from pathlib import Path

DATABASES = (".duckdb", ".wal", ".sqlite")


class Disk:
    def __init__(self, root, monkeypatch):
        """All that is under `root` now counts as synced."""
        self._root, self._synced, self._open = root, {}, []
        for path in (root, *root.rglob("*")):
            self._keep(path)
        monkeypatch.setattr(os, "fsync", lambda number: self._keep(Path(f"/proc/self/fd/{number}")))

    def after_a_cut(self, folder):
        """Lay out in `folder` what would be left now."""
        self._lay_out(self._root.stat().st_ino, True, folder)
        return folder

    def close(self):
        for number in self._open:
            os.close(number)

    def _keep(self, path):
        inode, is_folder = self._pinned(path)
        self._synced[inode] = dict(self._names(path)) if is_folder else path.read_bytes()

    def _names(self, folder):
        for path in folder.iterdir():
            try:
                yield path.name, self._pinned(path)
            except FileNotFoundError:
                continue

    def _pinned(self, path):
        """It is held open, so that its inode's number is not given to another file."""
        found = path.stat()
        if found.st_ino not in self._synced:
            self._open.append(os.open(path, os.O_PATH))
            self._synced[found.st_ino] = None
        return found.st_ino, stat.S_ISDIR(found.st_mode)

    def _lay_out(self, inode, is_folder, path):
        if is_folder:
            path.mkdir()
            for name, child in (self._synced[inode] or {}).items():
                self._lay_out(*child, path / name)
        elif path.suffix not in DATABASES:
            path.write_bytes(self._synced[inode] or b"")
