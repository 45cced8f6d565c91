"""Periodic work beside the calculations, by the name of its task."""

from faultworks_worker.chores import assets, endings, findings, objects, schedules, webhooks

CHORES = {
    "assets": assets.CHORE,
    "endings": endings.CHORE,
    "findings": findings.CHORE,
    "objects": objects.CHORE,
    "schedules": schedules.CHORE,
    "webhooks": webhooks.CHORE,
}
