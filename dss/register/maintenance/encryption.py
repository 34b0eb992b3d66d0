"""The age format with a passphrase, as the programs age and rage read and write it.

pyrage streams only for keys. With a passphrase it takes and gives the whole file in memory.
"""

from pathlib import Path

import pyrage

from dss.errors import DssError, UsageError
from dss.register.accounts.passwords import LONGEST, strength

SHORTEST = 12
_LEAST_STRENGTH = 3
"""More than a login's, since whoever finds the file can guess without end."""
_BINARY, _ARMOURED = b"age-encryption.org/", b"-----BEGIN AGE ENCRYPTED FILE-----"
_ADVICE = "Four or five words that do not belong together make a good one."


def require_good_passphrase(passphrase: str) -> None:
    """Refuse one that is empty, short or easy to guess, or that could not be typed again."""
    if not SHORTEST <= len(passphrase.strip()) <= LONGEST:
        raise UsageError(f"The passphrase must have {SHORTEST} to {LONGEST} characters. {_ADVICE}")
    if passphrase != passphrase.strip() or len(passphrase.splitlines()) > 1:
        raise UsageError(
            "The passphrase begins or ends with a space, or has a line break. Nobody could see that to "
            "type it again, so take it out."
        )
    if strength(passphrase, ["dss", "backup", "passphrase"]) < _LEAST_STRENGTH:
        raise UsageError(f"That passphrase is too easy to guess. {_ADVICE}")


def is_encrypted(path: Path) -> bool:
    """Whether a file begins as age's do, whatever its name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_ARMOURED)).startswith((_BINARY, _ARMOURED))


def encrypted(content: bytes, passphrase: str) -> bytes:
    return bytes(pyrage.passphrase.encrypt(content, passphrase))


def decrypted(path: Path, passphrase: str) -> bytes:
    """The whole content, or an error: age notices any byte that is changed or missing."""
    content = path.read_bytes()
    if content.startswith(b"age-encryption.org/v1\n-> X25519 "):
        raise DssError(
            f"{path} is encrypted for a key, not with a passphrase. Decrypt it with the program age, and "
            "restore the file that it gives."
        )
    try:
        return bytes(pyrage.passphrase.decrypt(content, passphrase))
    except pyrage.DecryptError as error:
        raise _explained(path, str(error)) from None


def _explained(path: Path, said: str) -> DssError:
    """pyrage has one kind of error, and only its words tell the causes apart."""
    if said == "Decryption failed":
        return DssError(
            f"The passphrase does not open {path}. Check its capitals and spaces, and the keyboard's "
            "language. If it is right, the start of the file is damaged. Nothing was kept."
        )
    if said.startswith("Excessive work"):
        return DssError(
            f"{path} was encrypted on a much quicker computer than this one is now. Close other programs "
            "and try again, or decrypt it with the program age. Nothing was kept."
        )
    return DssError(
        f"{path} is cut short or damaged, and cannot be decrypted. Copy it again, or use an earlier "
        "backup. Nothing was kept."
    )
