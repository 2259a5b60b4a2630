"""Spanning trees, 1-trees and the Held-Karp ascent."""
