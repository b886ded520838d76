"""The language server behind `yabo lsp`. It puts what `yabo_compiler.assist` finds in the protocol's terms.

Only this package imports pygls, which is optional.
"""
