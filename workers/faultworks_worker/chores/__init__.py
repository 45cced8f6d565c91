"""Periodic work beside the calculations, by the name of its lock."""

from faultworks_worker.chores import assets, endings, webhooks

CHORES = {"assets": assets.CHORE, "endings": endings.CHORE, "webhooks": webhooks.CHORE}
