package console

import (
	"cmp"
	"embed"
	"net/http"
	"path"
	"strings"
)

//go:embed web
var web embed.FS

// pages serves the embedded files. It sets their types itself, since a
// browser refuses a module that the system's table calls text.
func pages() http.Handler {
	types := map[string]string{
		".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8",
		".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := cmp.Or(strings.TrimPrefix(r.URL.Path, "/"), "index.html")
		content, err := web.ReadFile("web/" + name)
		switch {
		case err != nil:
			http.Error(w, "there is no such page; the console is at /", http.StatusNotFound)
		case !allows(w, r, http.MethodGet):
			http.Error(w, "the console is read-only; use GET", http.StatusMethodNotAllowed)
		default:
			w.Header().Set("Content-Type", types[path.Ext(name)])
			_, _ = w.Write(content) // the browser has left
		}
	})
}
