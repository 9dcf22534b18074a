import random

import pytest

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.bundles import open_bundle
from support.mutating import examples, mutated_bytes
from support.zips import zipped

FILES = {"act/act.json": b"first", "registry/Сбыт.pem": b"second", "bundle.json": b"{}"}


def contents(path):
    with open_bundle(path) as bundle:
        return {name: bundle.read(name) for name in bundle.names}


@pytest.mark.parametrize("folder", ["", "Акт за июль/"])
@pytest.mark.parametrize("slash", ["/", "\\"])
def test_a_bundle_that_was_unpacked_and_packed_again(tmp_path, folder, slash):
    files = {folder + name: content for name, content in FILES.items()}
    files |= {f"{folder}act/": b"", f"{folder}.DS_Store": b"1", "__MACOSX/._bundle.json": b"1"}
    (path := tmp_path / "a.zip").write_bytes(
        zipped({name.replace("/", slash): content for name, content in files.items()})
    )
    assert contents(path) == FILES


def test_a_mutated_bundle_is_refused_or_gives_no_other_bytes(tmp_path):
    path, rng, refused = tmp_path / "a.zip", random.Random(1), 0
    for _ in range(examples(200)):
        path.write_bytes(mutated_bytes(zipped(FILES), rng))
        try:
            assert set(contents(path).values()) <= {None, *FILES.values()}
        except GridsettleError:
            refused += 1
    assert 0 < refused < examples(200)
