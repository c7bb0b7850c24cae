package doctor

import (
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"
)

// renewalTime is below the 30 days at which certificates are usually renewed.
const renewalTime = 14 * 24 * time.Hour

func (l listener) checkCertificate(r *report) {
	if !l.files.On() {
		return
	}
	var chain []*x509.Certificate
	pair, err := l.files.Certificate()
	for i := 0; err == nil && i < len(pair.Certificate); i++ {
		var certificate *x509.Certificate
		certificate, err = x509.ParseCertificate(pair.Certificate[i])
		chain = append(chain, certificate)
	}
	if err != nil {
		r.add(l.tlsKey, Fault, problemIn(err.Error(), "copy the file again"))
		return
	}
	checkDates(r, l.tlsKey, "the certificate in "+l.files.CertFile, "renew it, then send the gateway SIGHUP", chain)

	leaf := chain[0]
	missing := slices.DeleteFunc(slices.Clone(l.names), func(name string) bool {
		return leaf.VerifyHostname(strings.Replace(name, "*", "any-bucket", 1)) == nil
	})
	switch {
	case len(namesOf(leaf)) == 0:
		r.fault(l.tlsKey, "the certificate in "+l.files.CertFile+" has no subject alternative name, so clients refuse it",
			"have it issued again with the gateway's host names or addresses")
	case len(missing) > 0:
		r.warn(l.tlsKey, fmt.Sprintf("the certificate in %s is for %s, and not for %s", l.files.CertFile, some(namesOf(leaf)), some(missing)),
			"have it issued again with those names too, or clients that use them will refuse it")
	}
}

// checkDates judges a chain by the certificate that ends first.
func checkDates(r *report, check, name, fix string, chain []*x509.Certificate) {
	end := slices.MinFunc(chain, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) }).NotAfter
	switch start := chain[0].NotBefore; {
	case time.Until(start) > 0:
		r.fault(check, name+" isn't valid before "+moment(start), "check this machine's clock, or use the earlier certificate until then")
	case time.Until(end) < 0:
		r.fault(check, name+" expired on "+moment(end), fix)
	case time.Until(end) < renewalTime:
		r.warn(check, name+" expires on "+moment(end), fix)
	default:
		r.ok(check, "%s is valid until %s, for %s", name, moment(end), some(namesOf(chain[0])))
	}
}

func namesOf(certificate *x509.Certificate) []string {
	names := slices.Clone(certificate.DNSNames)
	for _, address := range certificate.IPAddresses {
		names = append(names, address.String())
	}
	return names
}

func moment(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 MST") }
