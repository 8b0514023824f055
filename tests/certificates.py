"""A plant's own certificate authority, as `openssl req` makes one unless told more."""

import shutil
import ssl
import subprocess
from typing import NamedTuple

import pytest

_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"


class Certificates(NamedTuple):
    authority: str
    certificate: str
    key: str


def issue(folder):
    """For localhost alone. The authority states no key usage, which a strict check demands."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    (folder / "bare.cnf").write_text("[req]\ndistinguished_name=name\n[name]\n")
    (folder / "names.cnf").write_text("subjectAltName=DNS:localhost\n")
    for command in (
        f"req -x509 {_KEY} -config bare.cnf -subj /CN=plant -keyout ca.key -out ca.pem "
        "-addext basicConstraints=CA:TRUE",
        f"req {_KEY} -config bare.cnf -subj /CN=server -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile names.cnf "
        "-out server.pem",
    ):
        subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)
    return Certificates(*(str(folder / name) for name in ("ca.pem", "server.pem", "server.key")))


def check_strictly(monkeypatch):
    """Give any Python the default of 3.13."""
    usual = ssl.create_default_context

    def strict(*arguments, **options):
        context = usual(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
