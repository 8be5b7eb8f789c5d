"""Text to a syntax tree, by grammar/oracle.lark."""

from lark import Token, Tree, UnexpectedInput

from qasmcheck.spec.parse.parser import parser
from qasmcheck.spec.parse.source import Source
from qasmcheck.spec.parse.syntax_hints import syntax_error

__all__ = ["Branch", "Node", "Token", "branches", "offset", "parse"]

Branch = Tree[Token]
Node = Branch | Token


def parse(source: Source) -> list[Branch]:
    """The statements, in order."""
    try:
        return branches(parser().parse(source.code))
    except UnexpectedInput as error:
        raise syntax_error(source, error.pos_in_stream or 0) from None


def branches(tree: Branch) -> list[Branch]:
    return [child for child in tree.children if isinstance(child, Tree)]


def offset(node: Node) -> int | None:
    """Where a node's first token stands. An empty list has none."""
    stack = [node]
    while stack:
        node = stack.pop()
        if isinstance(node, Token):
            return node.start_pos
        stack.extend(child for child in reversed(node.children) if child is not None)
    return None
