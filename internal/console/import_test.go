package console_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tallystick/tallystick/internal/interchange/importer"
)

func TestEveryTemplateImportsWithNoWarning(t *testing.T) {
	s := newSite(t, nil)
	links := regexp.MustCompile(`href="(/console/static/template-(\w+)\.csv)"`).FindAllStringSubmatch(s.get(home+"/import").body, -1)
	if len(links) == 0 {
		t.Fatal("the page offers no templates")
	}
	for _, link := range links {
		result, err := importer.Upload(t.Context(), importer.Request{Store: s.store, Ledger: link[2]}, link[1], strings.NewReader(s.get(link[1]).body))
		if s.ok(err); result.Events == 0 || result.WarningCount > 0 {
			t.Errorf("%s stored %d events, with the warnings %v", link[1], result.Events, result.Warnings)
		}
	}
}

func TestAColumnsMeaningIsChangedInThePreview(t *testing.T) {
	b := newSite(t, nil).browse()
	file := filepath.Join(t.TempDir(), "grants.csv")
	b.ok(os.WriteFile(file, []byte("Grantee,Options,Verfallen,Strike,Team\nAnn Example,4800,555,0.10,Sales\nTotal,4800,555,,\n"), 0o600))
	b.open(home + "/import")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{file}))
	b.click("check")
	b.see("choose what the column holds under Columns")
	b.until(`(menu => (menu.value = "cancelled", menu.dispatchEvent(new Event("change", {bubbles: true}))))(document.getElementById("meaning-2"))`)
	b.see("4,245")
	b.click("record")
	b.see("Imported.")
}
