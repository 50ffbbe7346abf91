"""The file of people who may log in."""

import os
from pathlib import Path
from typing import Annotated, Literal

import tomli_w
from argon2 import PasswordHasher, extract_parameters
from argon2.exceptions import InvalidHashError, VerificationError
from pydantic import Field, field_validator

from configs.documents import load_document
from configs.output import replacing
from rig.errors import InputError
from rig.types import Name, Table

MIN_PASSWORD_LENGTH = 8
MAX_PASSWORD_LENGTH = 1024
Role = Literal["viewer", "operator"]
_HASHER = PasswordHasher(parallelism=1)  # one core: the control loop may share the machine


class User(Table):
    role: Role
    password_hash: Annotated[str, Field(pattern=r"^[!-~]+$")]

    @field_validator("password_hash")
    @classmethod
    def _is_a_hash(cls, password_hash: str) -> str:
        try:
            extract_parameters(password_hash)
        except InvalidHashError:
            raise ValueError("is not an Argon2 hash; set it with `riserpilot user`") from None
        return password_hash

    def has_password(self, password: str) -> bool:
        try:
            return _HASHER.verify(self.password_hash, password.encode(errors="replace"))
        except VerificationError:
            return False


class _UsersFile(Table):
    user: dict[Name, User] = Field(default_factory=dict)


def make_user(role: Role, password: str) -> User:
    if not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH:
        raise InputError(
            f"the password must have from {MIN_PASSWORD_LENGTH} to {MAX_PASSWORD_LENGTH} characters"
        )
    return User(role=role, password_hash=_HASHER.hash(password.encode(errors="replace")))


def read_users(path: Path) -> dict[str, User]:
    return load_document(path, _UsersFile, path.parent).user


def write_users(path: Path, users: dict[str, User]) -> None:
    """A new file is private. An old one keeps its owner and mode, so the console can read it."""
    before = path.stat() if path.is_file() else None
    mask = os.umask(0o077)
    try:
        with replacing(path) as draft:
            document = {"user": {name: user.model_dump() for name, user in users.items()}}
            draft.write_text(tomli_w.dumps(document), encoding="utf-8")
            if before:
                os.chown(draft, before.st_uid, before.st_gid)
                draft.chmod(before.st_mode)
    finally:
        os.umask(mask)
