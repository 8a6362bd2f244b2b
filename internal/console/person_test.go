package console_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// These are what a person can do in a browser: they go by what is written on the page, and by nothing else.

// locate is a script that scrolls to a visible element with a text, in the content if one is there, and returns it.
const locate = `((selector, text) => {
	const reads = (e) => e.innerText.replace(/ optional$/, "").trim();
	const found = [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility() && reads(e) == text);
	const first = found.find((e) => e.closest("main")) ?? found[0];
	first?.scrollIntoView({block: "center"});
	return first;
})`

// point clicks the middle of an element with the mouse.
func (b browser) point(element string) {
	b.Helper()
	b.until("!!" + element)
	at, err := chromedp.Run(b.ctx, chromedp.Evaluate[[2]float64](`(r => [r.x + r.width/2, r.y + r.height/2])(`+element+`.getClientRects()[0])`))
	b.ok(err)
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}

// unfold opens a menu or a folded part of a form, or ticks a box.
func (b browser) unfold(text string) {
	b.Helper()
	b.point(fmt.Sprintf(`%s("summary, label", %q)`, locate, text))
}

// press follows links or presses buttons, and waits for each page that follows.
func (b browser) press(texts ...string) {
	b.Helper()
	for _, text := range texts {
		b.until("window.left = true")
		b.point(fmt.Sprintf(`%s("a, button", %q)`, locate, text))
		b.until("!window.left && document.readyState == 'complete'")
	}
}

// fill enters values by the labels of their fields: label, value, label, value. In a list, a value is how an option starts.
func (b browser) fill(pairs ...string) {
	b.Helper()
	for i := 0; i < len(pairs); i += 2 {
		control := fmt.Sprintf(`%s("label", %q)?.control`, locate, pairs[i])
		b.until("!!" + control)
		typed, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](fmt.Sprintf(`((c, value) => {
			c.focus();
			if (c.type == "text") return c.select(), true;
			c.value = c.options ? [...c.options].find((o) => o.text.startsWith(value)).value : value;
			return !c.dispatchEvent(new Event("change", {bubbles: true}));
		})(%s, %q)`, control, pairs[i+1])))
		if b.ok(err); typed {
			_, err := chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: pairs[i+1]})
			b.ok(err)
		}
	}
}

// axePath is where `make axe` puts axe-core.
const axePath = "../../.tools/node_modules/axe-core/axe.min.js"

// inspect checks the page as it stands, wide and narrow: nothing may stick out of the window, and
// axe-core may find nothing serious. With TALLYSTICK_SCREENSHOTS
// set to a directory, it also saves pictures.
func (b browser) inspect(name string) {
	b.Helper()
	for _, width := range []int64{375, 1280} {
		b.do(chromedp.EmulateViewport(width, 860))
		if used, err := chromedp.Run(b.ctx, chromedp.Evaluate[int64]("document.documentElement.scrollWidth")); err != nil || used > width {
			b.Errorf("%s takes %d of %d pixels (%v)", name, used, width, err)
		}
		if dir := os.Getenv("TALLYSTICK_SCREENSHOTS"); dir != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			b.ok(err)
			b.ok(os.WriteFile(filepath.Join(dir, fmt.Sprintf("%d-%.40s.png", width, strings.NewReplacer("/", "-", "?", "-", ".", "").Replace(name))), picture, 0o600))
		}
	}
	axe, err := os.ReadFile(axePath)
	if err != nil {
		b.Logf("the accessibility of %s is not checked, because axe-core is not installed: run make axe", name)
		return
	}
	violations, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]string](string(axe)+`;
		axe.run({resultTypes: ["violations"], preload: false}).then((found) => found.violations
			.filter((v) => ["serious", "critical"].includes(v.impact)).map((v) => v.id + ": " + v.nodes[0].html))`, chromedp.EvalAwaitPromise))
	if b.ok(err); len(violations) > 0 {
		b.Errorf("axe-core finds in %s:\n%s", name, strings.Join(violations, "\n"))
	}
}
