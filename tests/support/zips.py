"""ZIPs: honest ones, and ones put together by hand so that their headers can say anything."""

import io
import struct
import zipfile
import zlib

MB = 2**20


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def deflated_zeros(size_mb):
    """A full flush makes a block that stands alone, so one megabyte can be repeated."""
    packer = zlib.compressobj(wbits=-15)
    return (packer.compress(bytes(MB)) + packer.flush(zlib.Z_FULL_FLUSH)) * size_mb + packer.flush()


def forged(deflated, declared_bytes, entries=1, name=b"a.xml", crc=0):
    """One member, which the directory lists `entries` times."""
    facts = struct.pack("<5H3I2H", 20, 0, 8, 0, 0, crc, len(deflated), declared_bytes, len(name), 0)
    member = b"PK\3\4" + facts + name + deflated
    directory = (b"PK\1\2\x14\0" + facts + bytes(14) + name) * entries
    # It owns up to one entry. Readers go by the directory's length.
    end = b"PK\5\6" + struct.pack("<4H2IH", 0, 0, 1, 1, len(directory), len(member), 0)
    return member + directory + end
