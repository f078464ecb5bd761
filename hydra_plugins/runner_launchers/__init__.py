"""Launchers under which a sweep outlives a job that is killed. Hydra takes plugins from this namespace only.

Every Hydra program imports these modules when it starts, so they import the rest only when they launch.
"""
