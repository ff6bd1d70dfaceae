from campaigns.models import Message


def replies():
    queued = Message.objects.filter(status="queued").order_by("pk")
    return list(queued.values_list("text", flat=True))
