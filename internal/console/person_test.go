package console_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/chromedp/chromedp"
)

// These are what a person can do in a browser: they go by what is written on the page, and by nothing else.

// locate is a script that returns a visible element with a text, in the content if one is there.
const locate = `((selector, text) => {
	const reads = (e) => e.innerText.replace(/ optional$/, "").trim();
	const found = [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility() && reads(e) == text);
	return found.find((e) => e.closest("main")) ?? found[0];
})`

// clickOn clicks the element that a script returns, and fails if something else covers it. One script
// both aims and clicks: a mouse that aims first can miss, because a page may scroll to its autofocus late.
func (b browser) clickOn(element string) {
	b.Helper()
	b.until("!!" + element)
	clicked, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](`((e) => {
		e.scrollIntoView({block: "center"});
		const box = e.getClientRects()[0];
		const reached = e.contains(document.elementFromPoint(box.x + box.width/2, box.y + box.height/2));
		if (reached) e.click();
		return reached;
	})(`+element+`)`))
	if b.ok(err); !clicked {
		b.Fatalf("something covers %s", element)
	}
}

// unfold opens a menu or a folded part of a form, or ticks a box.
func (b browser) unfold(text string) {
	b.Helper()
	b.clickOn(fmt.Sprintf(`%s("summary, label", %q)`, locate, text))
}

// leave does something that leads to another page, and waits until that has loaded.
func (b browser) leave(act func()) {
	b.Helper()
	b.until("window.left = true")
	act()
	b.until("!window.left && document.readyState == 'complete'")
}

// press follows links or presses buttons, and waits for each page that follows.
func (b browser) press(texts ...string) {
	b.Helper()
	for _, text := range texts {
		b.leave(func() { b.clickOn(fmt.Sprintf(`%s("a, button", %q)`, locate, text)) })
	}
}

// fill enters values by the labels of their fields: label, value, label, value. In a list, a value is how an option starts.
func (b browser) fill(pairs ...string) {
	b.Helper()
	for i := 0; i < len(pairs); i += 2 {
		b.enter(fmt.Sprintf(`%s("label", %q)?.control`, locate, pairs[i]), pairs[i+1])
	}
}

// enter gives a value to the control that a script returns, with the events that typing or picking it would fire.
func (b browser) enter(control, value string) {
	b.Helper()
	b.until("!!" + control)
	entered, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](fmt.Sprintf(`((c, value) => {
		c.focus();
		if (c.options) value = [...c.options].find((o) => o.text.startsWith(value)).value;
		c.value = value;
		for (const name of ["input", "change"]) c.dispatchEvent(new Event(name, {bubbles: true}));
		return c.value == value && c.matches(":read-write, select:enabled");
	})(%s, %q)`, control, value)))
	if b.ok(err); !entered {
		b.Fatalf("%q cannot be entered in %s", value, control)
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
		b.until(fmt.Sprint("innerWidth == ", width))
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
