"""The tasks that take a deployed stack's AWS credentials, and no login."""

from argparse import Namespace

from toolbooth_cli.commands import options


def declare(tasks: options.Tasks) -> None:
    bootstrap = tasks.plain("bootstrap", "make the first admin, with AWS credentials")
    recover = tasks.plain("recover", "give an account a new password, with AWS credentials")
    rotate = tasks.plain("rotate-vault-key", "seal every stored secret with a new key, with AWS credentials")
    retire = tasks.plain("retire-vault-keys", "drop the keys that a rotation replaced, with AWS credentials")
    for parser in (bootstrap, recover, rotate, retire):
        parser.add_argument(
            "--stack", type=options.filled, default="toolbooth", help="the stack's name; default: toolbooth"
        )
        parser.add_argument("--region", type=options.filled, help="default: your AWS profile's")
        parser.add_argument("--profile", type=options.filled, help="an AWS profile")
    bootstrap.add_argument("--email", required=True)
    for parser in (bootstrap, recover):
        parser.add_argument("--username", default="admin", help="default: admin")
    bootstrap.add_argument("--json", action="store_true", help="print JSON")
    bootstrap.set_defaults(run=_bootstrap)
    recover.set_defaults(run=_recover)
    rotate.set_defaults(run=_rotate, retire=False)
    retire.set_defaults(run=_rotate, retire=True)


def _bootstrap(arguments: Namespace) -> None:
    from toolbooth_cli import deployed

    with deployed.stack(arguments.stack, arguments.region, arguments.profile) as url:
        deployed.bootstrap(url, arguments.username, arguments.email, as_json=arguments.json)


def _recover(arguments: Namespace) -> None:
    from toolbooth.accounts import accounts, passwords
    from toolbooth_cli import deployed

    with deployed.stack(arguments.stack, arguments.region, arguments.profile):
        account = accounts.named(arguments.username)
        password = passwords.reset(account)
        if account.second_factor:
            print("Its second factor has been taken off.")
        print(f"The new password of {account.email}, shown this once: {password}")


def _rotate(arguments: Namespace) -> None:
    from toolbooth.operations import rotation
    from toolbooth_cli import deployed

    with deployed.stack(arguments.stack, arguments.region, arguments.profile):
        if arguments.retire:
            print(f"The older keys are gone. Secrets that were sealed again first: {rotation.retire()}.")
        else:
            print(f"The vault has a new key. Secrets sealed again: {rotation.rotate()}.")
            print("Once no backup needs the older keys, run: toolbooth admin retire-vault-keys")
