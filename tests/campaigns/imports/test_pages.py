from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse
from django.utils import timezone

from campaigns.contacts import consent
from campaigns.imports.importing import discard_old_drafts, run_import
from campaigns.models import Campaign, Contact, ContactImport, ContactList, Suppression


def url(name, *args):
    return reverse(f"admin:campaigns_{name}", args=args)


def upload(client, content, **data):
    file = SimpleUploadedFile("Spring.csv", content)
    return client.post(url("contactimport_add"), {"file": file, "region": "NO", **data})


def result_of(client, response, region="NO"):
    client.post(response.url, {"start": "", "region": region})
    run_import(ContactImport.objects.latest("pk").pk)
    return client.get(response.url).text


def test_an_upload_shows_progress_and_then_its_rejected_rows(admin_client):
    response = upload(admin_client, b"phone,name\n98765432,Anne\n23456789,<b>Per\n")
    assert "+4798765432" in admin_client.get(response.url).text
    admin_client.post(response.url, {"start": "", "region": "NO"})
    assert "progressbar" in admin_client.get(response.url).text
    page = result_of(admin_client, response)
    assert "is a landline" in page
    assert "&lt;b&gt;Per" in page
    assert ContactList.objects.get(name="Spring").contacts.get().phone == "+4798765432"


def test_rejected_rows_can_be_fixed_and_uploaded_again_as_they_were_read(admin_client, import_file):
    flags = ["--column=Work=phone", "--column=Note=ignore", "--column=Carrier=field"]
    import_file("Mobile,Work,Note,Carrier\n98765432,4567890,x,Bring\n,91234567\n", *flags)
    download = url("contactimport_download_rejected", ContactImport.objects.get().pk)
    import_file(admin_client.get(download).getvalue().replace(b",4567890", b",45678901"))
    contact = Contact.objects.values_list("phone", "fields").latest("pk")
    assert contact == ("+4745678901", {"mobile": "98765432", "carrier": "Bring"})
    with pytest.raises(CommandError, match="Row 2: “4567890”"):
        import_file(admin_client.get(download, {"format": "xlsx"}).getvalue())


def test_a_fault_far_down_is_named_in_the_preview(admin_client):
    response = upload(admin_client, b"98765432\n" * 300 + b'"\n1\n')
    assert "Row 301 opens a quotation mark" in result_of(admin_client, response)
    assert ContactImport.objects.get().status == "draft"
    assert not ContactList.objects.exists()


def test_the_preview_asks_for_a_country_before_it_imports(admin_client):
    response = upload(admin_client, b"98765432\n", region="")
    assert "Choose the country" in result_of(admin_client, response, "")
    assert ContactImport.objects.get().status == "draft"


def test_the_preview_asks_which_column_and_each_meaning_can_be_changed(admin_client):
    response = upload(admin_client, b"A,B,C,D\n45678901,98765432,Telia,secret\n")
    assert "could both be phone numbers" in result_of(admin_client, response)
    data = {"start": "", "region": "NO", "column_1": "phone", "column_3": "operator"}
    assert "+4745678901" in admin_client.post(response.url, data, follow=True).text
    data |= {"column_2": "phone", "column_4": "ignore"}
    assert "press the button again" in admin_client.post(response.url, data, follow=True).text
    result_of(admin_client, response)
    contact = Contact.objects.values_list("phone", "operator", "fields").get()
    assert contact == ("+4798765432", "Telia", {"a": "45678901"})


def test_possible_numbers_can_be_accepted_in_the_preview(admin_client):
    preview = upload(admin_client, b"44000000").url
    assert "not a valid number" in admin_client.get(preview).text
    data = {"start": "", "region": "NO", "accept_possible": "on"}
    assert "+4744000000" in admin_client.post(preview, data, follow=True).text
    admin_client.post(preview, data)
    run_import(ContactImport.objects.get().pk)
    assert Contact.objects.get().phone == "+4744000000"


def test_a_preview_left_for_a_day_is_deleted_with_its_file(admin_client):
    for _ in range(3):
        upload(admin_client, b"98765432")
    left, started, recent = ContactImport.objects.order_by("pk")
    ContactImport.objects.exclude(pk=recent.pk).update(created_at=timezone.now() - timedelta(1.1))
    ContactImport.objects.filter(pk=started.pk).update(status="queued")
    discard_old_drafts()
    assert set(ContactImport.objects.all()) == {started, recent}
    kept = [each.file.storage.exists(each.file.name) for each in (left, started, recent)]
    assert kept == [False, True, True]


def test_a_pasted_line_of_numbers_is_a_list(admin_client):
    data = {"text": "987 65 432, 45678901", "region": "NO"}
    result_of(admin_client, admin_client.post(url("contactimport_add"), data))
    assert ContactList.objects.get().contacts.count() == 2


def test_a_change_in_the_preview_is_shown_before_it_is_imported(admin_client):
    preview = upload(admin_client, "98765432,Dvořák".encode("cp1250")).url
    data = {"start": "", "region": "NO", "encoding": "cp1250"}
    assert "Dvořák" in admin_client.post(preview, data, follow=True).text
    admin_client.post(preview, data)
    run_import(ContactImport.objects.get().pk)
    assert Contact.objects.get().fields == {"column_2": "Dvořák"}


def test_a_do_not_contact_file_opts_out_and_makes_no_contacts(admin_client):
    response = upload(admin_client, b"98765432\n98765432\n12\n", do_not_contact="on")
    assert "Opted out" in result_of(admin_client, response)
    assert Suppression.objects.get().address == "+4798765432"
    assert not Contact.objects.exists()


def test_a_pdf_is_refused_before_it_is_stored(admin_client):
    assert "document or an image" in upload(admin_client, b"%PDF-1.7").text
    assert not ContactImport.objects.exists()


@pytest.mark.parametrize("term", ["987 65 432", "0047 98765432", "8765", "BODØ anne"])
def test_a_contact_is_found_by_number_or_field(admin_client, import_file, term):
    import_file("phone,name,town\n98765432,Anne,Bodø\n45678901,Anne,Moss\n")
    found = admin_client.get(url("contact_changelist"), {"q": term}).context["page"]
    assert [contact.phone for contact in found] == ["+4798765432"]


def test_a_contact_is_added_by_hand(admin_client):
    members = ContactList.objects.create(name="Members")
    pairs = {"own_fields_key": ["First name", ""], "own_fields_value": ["Anne", ""]}
    data = {"phone": "+47 987 65 432", "lists": [members.pk], **pairs}
    admin_client.post(url("contact_add"), data)
    members.refresh_from_db()
    assert members.field_keys == ["first_name"]
    assert members.contacts.values_list("phone", "country", "fields").get() == (
        "+4798765432",
        "NO",
        {"first_name": "Anne"},
    )
    assert "already exists" in admin_client.post(url("contact_add"), data).text


def test_an_opt_out_is_shown_to_someone_who_may_only_look(client, django_user_model, import_file):
    import_file("phone,name\n98765432,Anne\n")
    consent.suppress("+4798765432", Suppression.Kind.OPTED_OUT, "inbound")
    viewer = django_user_model.objects.create(username="viewer", is_staff=True)
    client.force_login(viewer)
    assert client.get(url("contactlist_export", ContactList.objects.get().pk)).status_code == 403
    viewer.user_permissions.add(Permission.objects.get(codename="view_contact"))
    page = client.get(url("contact_change", Contact.objects.get().pk)).text
    assert "has opted out" in page
    assert "<dd>Anne</dd>" in page
    assert upload(client, b"98765432").status_code == 403


def test_a_list_is_exported_for_a_spreadsheet(admin_client, import_file):
    import_file("98765432")
    response = admin_client.get(url("contactlist_export", ContactList.objects.get().pk))
    assert response.getvalue() == b"\xef\xbb\xbfphone,opted_out\r\n+4798765432,no\r\n"


def test_a_list_is_deleted_without_its_contacts_once_no_draft_needs_it(admin_client, import_file):
    import_file("98765432")
    members = ContactList.objects.get()
    draft = Campaign.objects.create(name="Sale")
    draft.lists.add(members)
    delete = url("contactlist_delete", members.pk)
    assert "Sale" in admin_client.post(delete, {"post": "yes"}).text
    draft.delete()
    admin_client.post(delete, {"post": "yes"})
    assert (ContactList.objects.count(), Contact.objects.count()) == (0, 1)


def test_send_to_this_list_opens_the_composer_with_it_ticked(admin_client):
    ContactList.objects.create(name="Others")
    members = ContactList.objects.create(name="Members")
    page = admin_client.get(reverse("admin:campaigns_campaign_add"), {"list": members.pk})
    ticked = [each for each in page.context["form"]["lists"] if each.data["selected"]]
    assert [each.data["value"] for each in ticked] == [members.pk]
