package console_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/tallystick/tallystick/commands"
)

// browser is real Chromium on a site. A script error or a breach of the content security policy fails the test.
type browser struct {
	*site
	ctx context.Context
}

// patience is how long any one step may take. It only ends a test that would otherwise hang.
const patience = 3 * time.Minute

func (s *site) browse() browser {
	var program string
	for _, name := range []string{os.Getenv("TALLYSTICK_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil && program == "" {
			program = path
		}
	}
	if program == "" {
		s.Skip("Chromium is not installed: put it on PATH, or name it in TALLYSTICK_CHROMIUM")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("allow-pre-commit-input", true), // or keys that are pressed before a page is first painted are dropped
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(patience))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, giveUp := context.WithTimeout(context.Background(), 15*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	s.Cleanup(func() { closeTab(); stopBrowser(); giveUp() })
	b := browser{s, ctx}
	b.do(chromedp.EmulateViewport(1280, 860))
	s.ok(chromedp.Listen(ctx, func(event any) {
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			s.Errorf("script error: %v", e.ExceptionDetails)
		case *log.EventEntryAdded:
			if e.Entry.Source == "security" {
				s.Errorf("the browser says: %s", e.Entry.Text)
			}
		}
	}))
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	b.ok(chromedp.Do(b.ctx, steps...))
}

func (b browser) open(path string) { b.Helper(); b.do(chromedp.Navigate(b.url + path)) }

func (b browser) click(id string) {
	b.Helper()
	b.clickOn(fmt.Sprintf("document.getElementById(%q)", id))
}

// see waits until the page has a text.
func (b browser) see(text string) {
	b.Helper()
	b.until(fmt.Sprintf("document.readyState == 'complete' && document.body.innerText.includes(%q)", text))
}

func (b browser) until(condition string) {
	b.Helper()
	tick, deadline := time.NewTicker(20*time.Millisecond), time.After(patience)
	defer tick.Stop()
	for { // an error only means that a page is giving way to the next
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](condition)); holds {
			return
		}
		select {
		case <-tick.C:
		case <-deadline:
			text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
			b.Fatalf("gave up waiting for %s in:\n%s", condition, text)
		}
	}
}

func TestTheMainPathsInChromium(t *testing.T) {
	b := newSite(t, nil).browse()
	b.open("/")
	b.see("Load the demo")

	file := filepath.Join(t.TempDir(), "holders.csv")
	b.ok(os.WriteFile(file, []byte("Name,Class,Shares,Date\nAnn Example,Common,105,2024-01-15\n"), 0o600))
	b.open(home + "/import")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{file}))
	b.click("check")
	b.see("The cap table after the import")
	if b.head() != 0 {
		t.Fatal("the preview was recorded")
	}
	b.click("record")
	b.see("Imported.")

	b.open(home + "/forms/split")
	b.fill("Old shares", "1", "New shares", "70")
	b.leave(func() { b.do(chromedp.KeyEvent("\r")) }) // by keyboard alone
	b.see("7,350")
	b.press("Confirm the split")
	b.see("Recorded.")

	b.addHolders(210)
	b.open(home + "/forms/issue")
	b.enter(`document.querySelector("[data-suggest][aria-controls=f-holder]")`, "r 209")
	b.until(`document.getElementById("f-holder").value == "h209"`)
	b.fill("Shares", "1,000")
	b.press("Issue shares")
	b.see("Issuance of 1,000 Common (Holder 209)")
	b.open("/?basis=outstanding")
	b.see("8,350")

	b.open(home + "/events?tag=wallet_id%3Dw+1")
	b.see("Live")
	run(b.site, commands.OpenWallet{ID: "w 1", Owner: "Ann"})
	b.see("ledger.WalletOpened")

	b.open(home + "/checks")
	b.press("Rebuild the tables")
	b.see("The tables were rebuilt")
	b.click("verify")
	b.see("The ledger verifies")
}
