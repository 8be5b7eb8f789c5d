"""Asks for the user's consent to pay. No task is submitted without it."""

from qasmcheck.backends.device import Budget
from qasmcheck.model.errors import InputError, counted
from qasmcheck.model.findings import Quote


def obtain_consent(quote: Quote, budget: Budget) -> None:
    """Return only if the user has agreed to the quote, and take its cost from the budget."""
    if budget.announce:
        budget.announce(quote)
    work = f"{counted(quote.tasks, 'task')} and {counted(quote.shots, 'shot')}"
    order = f"{work} on {quote.device} would cost about ${quote.price}"
    allow = f"--max-cost {quote.price} (`max_cost=` in Python)"
    if budget.remaining is not None:
        # Written so that NaN refuses.
        if not (budget.remaining >= 0 and quote.cost <= round(budget.remaining, 8)):
            message = f"{order}, and ${budget.remaining:,.2f} of --max-cost is left; nothing was submitted"
            raise InputError(message, fix=f"this file alone needs {allow}")
        budget.remaining = max(0.0, budget.remaining - quote.cost)
    elif budget.confirm is None:
        raise InputError(
            f"{order}; nothing was submitted", fix=f"agree to that with {allow}, or run in a terminal"
        )
    elif not budget.confirm(quote):
        raise InputError(
            f"{order}, and you declined; nothing was submitted", fix=f"answer yes, or give {allow}"
        )
