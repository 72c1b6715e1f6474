"""Judging projections in Prolog: the only part of xfrm that needs SWI-Prolog."""
