from campaigns.automations import running
from campaigns.delivery.explanations import of_message
from campaigns.lifecycle import control
from tests.campaigns.automations.test_running import JOIN, Running, let_pass, steps
from tests.support.desk import KARI


def test_a_removed_step_is_named_as_a_cause_of_its_cancelled_message(desk):
    it = Running(desk, JOIN, ["One", "Two"])
    it.join(KARI)
    it.sent()
    let_pass(1)
    running.advance(it.campaign.pk)
    control.pause(it.campaign)

    it.edit(steps=steps("One"))

    assert "step was removed" in of_message(it.campaign.messages.get(status="cancelled")).text
