package intake

import "testing"

func TestEachFrontendNamesItsOwnOptions(t *testing.T) {
	for frontend, want := range map[Frontend]string{
		CommandLine: "pass --date-order dmy or --date-order mdy",
		HTTP:        "set the parameter date_order to dmy or mdy",
		Console:     `set "Date order" under Options`,
	} {
		if got := frontend.Advise("date_order", "dmy", "mdy"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
