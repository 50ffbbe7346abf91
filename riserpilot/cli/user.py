"""`riserpilot user`."""

import argparse
import getpass
import sys
from pathlib import Path

from rig.errors import InputError

EXAMPLE = """riserpilot user users.toml dpo --role operator
riserpilot user users.toml dpo --remove"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the rig's [console] users_file")
    parser.add_argument("name", metavar="NAME", help="the user's login name")
    action = parser.add_mutually_exclusive_group(required=True)
    action.add_argument(
        "--role",
        choices=("viewer", "operator"),
        help="add or change the user; the password is asked for, or read from standard input",
    )
    action.add_argument("--remove", action="store_true", help="remove the user")


def run(args: argparse.Namespace) -> int:
    from console.users import make_user, read_users, write_users

    users = read_users(args.file) if args.file.exists() else {}
    if args.remove:
        if users.pop(args.name, None) is None:
            raise InputError(f"{args.file}: has no user {args.name!r}")
    elif 0 < len(args.name) <= 64 and args.name.isprintable():
        users[args.name] = make_user(args.role, _ask_password())
    else:
        raise InputError("NAME must have from 1 to 64 printable characters")
    write_users(args.file, users)
    print(f"{args.file}: {args.name} is {'removed' if args.remove else f'set as {args.role}'}")
    return 0


def _ask_password() -> str:
    try:
        if not sys.stdin.isatty():
            return sys.stdin.readline().rstrip("\r\n")
        password = getpass.getpass("Password: ")
        repeated = getpass.getpass("Again: ")
    except (EOFError, UnicodeError):
        raise InputError("no password could be read") from None
    if password != repeated:
        raise InputError("the two passwords differ; nothing was changed")
    return password
