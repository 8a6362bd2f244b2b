package keys

import (
	"net/http"
	"time"
)

const proxyWarningEvery = time.Minute

// proxyHeaders are those that reverse proxies and tunnels add, in canonical form.
var proxyHeaders = []string{
	"X-Forwarded-For", "Forwarded", "X-Real-Ip", "X-Forwarded-Host", "X-Forwarded-Proto", "Via", "Cf-Connecting-Ip", "True-Client-Ip",
}

// warnOfProxy is for a server with no keys. A proxy on its machine makes every request look local.
func (g *Guard) warnOfProxy(r *http.Request) {
	for _, header := range proxyHeaders {
		if r.Header[header] == nil {
			continue
		}
		if last, now := g.warnedAt.Load(), time.Now(); (last == nil || now.Sub(*last) >= proxyWarningEvery) && g.warnedAt.CompareAndSwap(last, &now) {
			g.Logger.Warn("THIS SERVER HAS NO API KEY AND IS BEHIND A PROXY: anyone who can reach the proxy may have admin rights. "+
				"Create a key now with `tallystick keys create --role admin`", "header", header, "peer", r.RemoteAddr)
		}
		return
	}
}
