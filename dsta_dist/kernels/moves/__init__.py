"""Swap, shift and symmetry: how they are drawn, evaluated and accepted."""
