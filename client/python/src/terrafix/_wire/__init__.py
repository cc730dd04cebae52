"""Thinning and packing, number for number as proto/wire does them."""
