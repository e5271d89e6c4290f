"""An import, from its command line to its report."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from pydantic import ValidationError

from toolbooth import validation
from toolbooth.importing import documents as parsing
from toolbooth.importing import openapi, proposals
from toolbooth.importing.choices import Choices, Key
from toolbooth.importing.faults import Fault
from toolbooth.importing.offers import Offer, Source
from toolbooth_cli import files, variables
from toolbooth_cli.api import Api, Json
from toolbooth_cli.problems import Exit, Problem
from toolbooth_cli.publishing import documents, remarks, secrets
from toolbooth_cli.publishing.imports import Candidate, Run


def publish(arguments: Namespace, owner: Api, report: Json) -> None:
    stored, named = _keys(arguments, arguments.credential), _keys(arguments, arguments.auth_env)
    if arguments.auth_as and not (stored or named):
        raise Problem("--auth-as goes with --auth-env or --credential.", Exit.USAGE)
    if arguments.secret_env and (stored or named):
        raise Problem(
            "--secret-env signs requests to your own endpoints, which get no other credential.", Exit.USAGE
        )
    choices = _choices(arguments, stored + named)
    source = Source("", []) if arguments.mcp else _document(arguments, choices)
    chosen = [offer for offer in source.offers if offer.is_chosen(choices)]
    endpoint_secret = arguments.secret_env and variables.required_secret(arguments.secret_env)
    run = Run(owner, arguments.dry_run, endpoint_secret, report)
    origins = [proposals.origin_of(arguments.file)] if arguments.mcp else proposals.origins(chosen)
    if not arguments.mcp:
        _require_known(choices, [offer.slug for offer in source.offers])
        if not chosen:
            raise Fault(1, _why_none(source))
        if named and not origins:
            raise Fault(1, "The document does not give its server's whole URL. Give --server.")
    origin = "".join(origins[:1])
    bystander = partial(run.open_tool_using, origin, _meant_for_the_key(arguments, run, chosen))
    with secrets.saving(
        owner, named, source, origin, dry_run=arguments.dry_run, bystander=bystander
    ) as saved:
        run.used_credential_ids = saved.used_ids
        offered = partial(_offered, arguments, run, source)
        try:
            # Tools that are listed get a new secret at once, so a run that can publish nothing must leave it.
            if saved.replacements:
                _, trials = offered(choices.but(credentials=stored + saved.trial_keys))
                if not run.could_publish_any(trials):
                    raise _nothing_to_list(arguments)
                saved.replace(owner)
            slugs, candidates = offered(choices.but(credentials=stored + saved.keys))
            run.publish(candidates)
        finally:
            remarks.on_each(report)
    if not report["tools"]:
        raise _nothing_to_list(arguments)
    remarks.on_all(arguments, run, slugs, origin if named else None, saved.token_urls)


def _offered(
    arguments: Namespace, run: Run, source: Source, choices: Choices
) -> tuple[list[str], list[Candidate]]:
    """The slugs of all that the document or the server has, and those of its tools that are chosen."""
    if arguments.mcp:
        everything = run.of_server(arguments.file, choices.but(only=[], skip=[]))
        slugs = [each.slug for each in everything]
        _require_known(choices, slugs)
        candidates = [
            each for each in everything if each.slug in set(choices.only or slugs) - set(choices.skip)
        ]
    else:
        slugs = [offer.slug for offer in source.offers]
        candidates = run.of_offers([offer for offer in source.offers if offer.is_chosen(choices)], choices)
    _require_fixable(choices, candidates)
    return slugs, candidates


def _nothing_to_list(arguments: Namespace) -> Fault:
    return Fault(1, f"None of its {'tools can be listed' if arguments.mcp else 'operations can be a tool'}.")


def _meant_for_the_key(arguments: Namespace, run: Run, chosen: Sequence[Offer]) -> set[str]:
    """The listed tools that may get this run's secret: its own, or any if it opens the secret to everyone."""
    if arguments.visibility == "public":
        return set(run.own)
    if not arguments.mcp:
        return {offer.slug for offer in chosen}
    served = {slug for slug, tool in run.own.items() if tool["endpoint_url"] == arguments.file}
    wanted = set(arguments.only or served) - set(arguments.skip)
    return {slug for slug in served & wanted if slug.startswith(arguments.prefix or "")}


def _choices(arguments: Namespace, keys: list[Key]) -> Choices:
    try:
        return Choices(
            tags=arguments.tag,
            methods=[each for given in arguments.method for each in given.split(",")],
            only=arguments.only,
            skip=arguments.skip,
            server=arguments.server,
            prefix=arguments.prefix or "",
            price_usd=arguments.price,
            prices_usd=dict(arguments.price_of),
            status=arguments.status,
            visibility=arguments.visibility,
            credentials=keys,
            fixed=dict(arguments.fix) | dict.fromkeys(arguments.omit),
            slashes=arguments.allow_slash,
            plain_posts="provider" if arguments.secret_env else "rest" if arguments.rest or keys else None,
            replace=arguments.replace,
        )
    except ValidationError as error:
        fault = error.errors()[0]
        raise Problem(
            f"The {fault['loc'][0]} cannot be used: it {validation.predicate(fault)}.", Exit.USAGE
        ) from None


def _keys(arguments: Namespace, given: list[str]) -> list[Key]:
    split = (each.rpartition("=") for each in given)
    # They are checked with the other choices, in words that do not repeat what may be a secret.
    place = arguments.auth_as or {}
    return [
        Key.model_construct(credential_id=name, scheme=scheme or None, **place) for scheme, _, name in split
    ]


def _document(arguments: Namespace, choices: Choices) -> Source:
    for variable in arguments.auth_env:  # Before any error could quote it.
        variables.required_secret(variable.rpartition("=")[2])
    url = arguments.file if documents.is_url(arguments.file) else None
    spec = parsing.published(documents.fetch(url) if url else files.read_text(arguments.file))
    # A command that could be given before there were REST listings still makes the listings that it made.
    return openapi.read(spec, choices, url, usually="rest" if url or arguments.visibility else "provider")


def _require_known(choices: Choices, slugs: Sequence[str]) -> None:
    if unknown := [slug for slug in (*choices.only, *choices.skip, *choices.prices_usd) if slug not in slugs]:
        raise Problem(f"It has no listing {unknown[0]}. It has: {remarks.some(slugs)}", Exit.USAGE)


def _require_fixable(choices: Choices, candidates: Sequence[Candidate]) -> None:
    """A misspelt field would otherwise be left for callers to set."""
    unmet = set(choices.fixed)
    for each in candidates:
        if not unmet:
            return
        unmet -= each.fixes()
    if unmet:
        raise Problem(
            f"No tool has a field {min(unmet)} that can be fixed so. Nothing was published.", Exit.USAGE
        )


def _why_none(source: Source) -> str:
    tags = sorted({tag for offer in source.offers for tag in offer.tags})
    return f"None of its operations was chosen. Its tags are: {remarks.some(tags) or 'none'}"
