"""How certificates are checked, the same on every Python and for every kind of connection."""

import ssl

# Python 3.13 began to demand extensions, such as key usage, that many a plant's own authority
# lacks. The chain of signatures, the dates and the host name are checked without this flag too.
NOT_DEMANDED = ssl.VERIFY_X509_STRICT

_UNKNOWN_AUTHORITY = (2, 18, 19, 20, 21)  # OpenSSL's X509_V_ERR codes


def client_context() -> ssl.SSLContext:
    context = ssl.create_default_context()
    context.verify_flags &= ~NOT_DEMANDED
    return context


def cause_of(fault: BaseException | None) -> ssl.SSLError | None:
    """The fault of TLS that a library has wrapped in its own, if any."""
    while fault is not None and not isinstance(fault, ssl.SSLError):
        fault = fault.__cause__ or fault.__context__
    return fault


def distrust(fault: ssl.SSLCertVerificationError, setting: str) -> str:
    """Why a certificate is not trusted. ``setting`` is what would name its authority's file."""
    reason = f"{fault.verify_message.rstrip('.')}."
    if fault.verify_code in _UNKNOWN_AUTHORITY:
        return f"{reason} For an authority of your own, name its file in {setting}."
    return reason
