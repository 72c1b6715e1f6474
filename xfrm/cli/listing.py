"""`xfrm list`."""

from dataclasses import asdict

from xfrm.cli import options


def listing(include: options.Include = None, json: options.Json = False) -> None:
    """List the worlds, scenarios, failure models and rules in reach."""
    from xfrm.cli.terminal import terminal
    from xfrm.content import Content
    from xfrm.report import listings
    from xfrm.workbench.inventory import inventory

    with terminal(json) as screen:
        sections = inventory(Content(include or ()))
        facts = {title: list(map(asdict, entries)) for title, entries in sections.items()}
        screen.report(lambda: listings.inventory(sections), facts)
