package console

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"mime"
	"net/http"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
)

// The session is the key itself, so it works on every server and ends when the key is revoked.
const (
	keyCookie    = "tallystick_key"
	tokenCookie  = "tallystick_token"
	tokenField   = "token"
	maxFormBytes = 64 << 10
)

var errForged = domain.Refuse(keys.CodeForbidden, "the form did not come from this console, or its cookie is gone: go back, reload the page and try again")

// identify finds out who is asking, unless the route is open to all.
func (p *page) identify(role keys.Role) (err error) {
	if p.Token = p.cookie(tokenCookie); p.Token == "" {
		p.Token = rand.Text()
		p.setCookie(tokenCookie, p.Token)
	}
	if role != noKey {
		p.Caller, err = p.Guard.Admit(p.r, p.secret())
	}
	return err
}

// admit refuses unless the caller has the role, and a form that is sent came from the console.
func (p *page) admit(role keys.Role) error {
	home := cmp.Or(p.Caller.Ledger, eventstore.DefaultLedger)
	p.ledger = p.Store.Ledger(home)
	if role != noKey && role != anyKey {
		id := cmp.Or(p.r.PathValue("ledger"), home)
		if err := p.Caller.May(role, id); err != nil {
			return err
		}
		p.ledger = p.Store.Ledger(id)
	} else if from := p.Param("in"); from != "" && p.Caller.May(keys.Read, from) == nil {
		p.ledger = p.Store.Ledger(from) // a page outside any ledger keeps the way back
	}
	if p.r.Method == http.MethodGet || p.r.Method == http.MethodHead {
		return nil
	}
	if p.origins.Check(p.r) != nil {
		return errForged
	}
	if media, _, _ := mime.ParseMediaType(p.r.Header.Get("Content-Type")); media == "multipart/form-data" && strings.HasSuffix(p.r.Pattern, "/import") {
		return nil // the upload is streamed, and checks its token on the way
	}
	p.r.Body = http.MaxBytesReader(p.w, p.r.Body, maxFormBytes)
	if p.r.ParseForm() != nil {
		return domain.Refuse(domain.CodeTooLarge, "the form is unreadable, or larger than %d KiB", maxFormBytes>>10)
	}
	return p.checkToken(p.r.PostForm.Get(tokenField))
}

func (p *page) checkToken(sent string) error {
	if subtle.ConstantTimeCompare([]byte(sent), []byte(p.Token)) != 1 {
		return errForged
	}
	return nil
}

func (p *page) secret() string { return cmp.Or(keys.Bearer(p.r), p.cookie(keyCookie)) }

func (p *page) cookie(name string) string {
	if cookie, err := p.r.Cookie(name); err == nil {
		return cookie.Value
	}
	return ""
}

// setCookie sets a cookie until the browser closes, or removes it if the value is empty.
func (p *page) setCookie(name, value string) { http.SetCookie(p.w, p.newCookie(name, value)) }

func (p *page) newCookie(name, value string) *http.Cookie {
	cookie := &http.Cookie{
		Name: name, Value: value, Path: p.Root("/"), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: p.r.TLS != nil || p.r.Header.Get("X-Forwarded-Proto") == "https",
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	return cookie
}

type signInData struct{ Next, Problem string }

func showSignIn(p *page) error { return p.render(http.StatusOK, "signin", signInData{}) }

// askForKey shows the page for signing in, in place of the one that was asked for. If the session's key was refused,
// it says why and forgets the key: a server that has no keys refuses one too, and must then let the browser in.
func (p *page) askForKey(refusal string) error {
	d := signInData{Next: p.r.URL.RequestURI()}
	if keys.Bearer(p.r) == "" && p.cookie(keyCookie) != "" {
		p.setCookie(keyCookie, "")
		d.Problem = "You were signed out, because " + refusal + "."
	}
	return p.render(http.StatusUnauthorized, "signin", d)
}

func signIn(p *page) error {
	secret, next := strings.TrimSpace(p.r.PostForm.Get("key")), p.r.PostForm.Get("next")
	if _, err := p.Guard.Admit(p.r, cmp.Or(secret, "none")); err != nil {
		status, detail := httpapi.Explain(err)
		return p.render(status, "signin", signInData{next, sentence(detail)})
	}
	p.setCookie(keyCookie, secret)
	p.setCookie(tokenCookie, rand.Text())
	if !strings.HasPrefix(next, "/console/") || strings.Contains(next, "..") || strings.Contains(next, `\`) {
		next = "/"
	}
	return p.redirect(p.Root(next))
}

func signOut(p *page) error {
	p.setCookie(keyCookie, "")
	return p.redirect(p.Root("/"))
}
