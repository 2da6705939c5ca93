import pytest

from nyc_collisions.errors import DataWarning, InputError
from nyc_collisions.etl.portal.settings import PortalSettings


@pytest.mark.parametrize(
    "url",
    [
        "data.example.org/resource/abcd-1234.csv",
        "https://data.example.org/d/abcd-1234/",
        "https://data.example.org/Public-Safety/Crashes/abcd-1234/about_data",
        "https://data.example.org/Public-Safety/Crashes/abcd-1234/data?no_mobile=",
        "https://data.example.org/road-data/bike-lane/abcd-1234/data",
        "https://data.example.org/road-data/data/abcd-1234",
        "https://data.example.org/Safety/Crashes/abcd-1234/explore/query/SELECT%20*/page/filter",
        "https://data.example.org/Safety/Crashes/abcd-1234/explore#top",
        "https://data.example.org/api/v3/views/abcd-1234/query.json",
        "https://data.example.org/api/v3/views/abcd-1234/query.csv?query=SELECT%20a%2C%20b",
        "data.example.org/api/v3/views/abcd-1234/query.json?pageSize=10&app_token=$YOUR_APP_TOKEN",
        "https://data.example.org/api/v3/views/abcd-1234/export.csv?accessType=DOWNLOAD",
        "https://data.example.org/api/views/abcd-1234/rows.csv?accessType=DOWNLOAD",
        "https://data.example.org/api/odata/v4/abcd-1234",
        "https://data.example.org/resource/abcd-1234.json?$limit=5000",
        "https://data.example.org/w/abcd-1234/25te-f2tw",
        " https://dev.socrata.com/foundry/data.example.org/abcd-1234 ",
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_address_copied_from_a_browser_names_the_data_set(url):
    settings = PortalSettings(url, "h9gi-nx95", "day")
    assert settings.resource == "https://data.example.org/resource/abcd-1234.json"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"url": "ftp://example.org"}, "must look like"),
        ({"url": "https://example.org:port"}, "must look like"),
        ({"url": "https://me:secret@example.org"}, "password"),
        ({"url": "https://example.org?$$app_token=secret"}, "SOCRATA_APP_TOKEN"),
        ({"dataset": "../crashes"}, "an id such as"),
        ({"date_field": ""}, "needs a date_field"),
        ({"columns": ("ZIP CODE",)}, "API field names"),
    ],
)
def test_unusable_settings_are_refused_without_repeating_secrets(change, cause):
    usable = {"url": "https://example.org", "dataset": "abcd-1234", "date_field": "day"}
    with pytest.raises(InputError, match=cause) as caught:
        PortalSettings(**usable | change)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    "rest", [".json?borough=BRONX", ".csv?$where=n>0", ".json?query=SELECT%20*%20WHERE%20n%3E0"]
)
def test_a_filter_in_the_address_is_dropped_aloud(rest):
    with pytest.warns(DataWarning, match="filter in the portal's url is not used"):
        settings = PortalSettings(f"https://example.org/resource/abcd-1234{rest}", "", "day")
    assert settings.url == "https://example.org"
