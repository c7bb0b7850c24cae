package signature

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"

	"replgate/dialects"
)

const (
	maxSkew = 15 * time.Minute
	// maxLifetime is the limit that AWS and OSS set on a V4 presigned URL.
	maxLifetime = 7 * 24 * time.Hour

	compactTime = "20060102T150405Z"
	dayLength   = len("20060102")
)

// checkTime refuses a request that is stale, and gives the time of signing.
// That is zero for the older presigned URLs, which state only their end.
func (c *Claim) checkTime(r *http.Request, now time.Time) (time.Time, error) {
	t := &schemes[c.Scheme]
	if c.Presigned {
		return c.checkLifetime(now)
	}
	signedAt, ok := parseTime(cmp.Or(r.Header.Get(t.dateHeader), r.Header.Get("Date")))
	if !ok {
		return signedAt, dialects.Errorf(dialects.AccessDenied,
			"a signed request needs a valid Date or %s header", strings.ToLower(t.dateHeader))
	}
	if now.Sub(signedAt).Abs() > maxSkew {
		return signedAt, skewed(signedAt, now)
	}
	return signedAt, nil
}

func (c *Claim) checkLifetime(now time.Time) (signedAt time.Time, err error) {
	names := &schemes[c.Scheme].url
	seconds, err := strconv.ParseInt(c.query.Get(names.expires), 10, 64)
	if err != nil || seconds < 0 {
		return signedAt, malformed("%s must be a whole number of seconds", names.expires)
	}
	end := seconds
	if c.Scheme.derivesKey() {
		if limit := int64(maxLifetime / time.Second); seconds > limit {
			return signedAt, malformed("%s must be at most %d seconds, which is a week", names.expires, limit)
		}
		if signedAt, err = time.Parse(compactTime, c.query.Get(names.date)); err != nil {
			return signedAt, malformed("%s must have the form YYYYMMDDTHHMMSSZ", names.date)
		}
		if signedAt.Sub(now) > maxSkew {
			return signedAt, skewed(signedAt, now)
		}
		end += signedAt.Unix()
	}
	if now.Unix() > end {
		return signedAt, dialects.Errorf(dialects.Expired,
			"the presigned URL expired at %s; ask for a new one", time.Unix(end, 0).UTC().Format(time.RFC3339))
	}
	return signedAt, nil
}

func parseTime(text string) (time.Time, bool) {
	if len(text) == len(compactTime) {
		parsed, err := time.Parse(compactTime, text)
		return parsed, err == nil
	}
	for _, layout := range [...]string{http.TimeFormat, time.RFC1123Z, "Mon, 2 Jan 2006 15:04:05 MST", time.RFC850, time.ANSIC} {
		if parsed, err := time.Parse(layout, text); err == nil {
			return parsed, true
		}
	}
	return time.Time{}, false
}

func skewed(signedAt, now time.Time) error {
	return dialects.Errorf(dialects.ClockSkew,
		"the request was signed at %s, more than %.0f minutes from the server's time, %s; set the client's clock",
		signedAt.UTC().Format(time.RFC3339), maxSkew.Minutes(), now.UTC().Format(time.RFC3339))
}
