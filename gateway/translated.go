package gateway

import (
	"replgate/internal/bridge"
	"replgate/internal/config"
	"replgate/internal/signature"
)

// storeHabits is what a translation must know of each type of backend.
var storeHabits = map[config.BackendType]struct{ hasClasses, upperETags bool }{
	config.AWS: {hasClasses: true},
	config.OBS: {hasClasses: true},
	config.OSS: {hasClasses: true, upperETags: true},
}

// vendorOf gives the vendor whose object calls a request makes, or nil for S3's own.
func (g *Gateway) vendorOf(x *exchange) *bridge.Vendor {
	switch family := signatureFamily(x); {
	case family == signature.FamilyOSS:
		return bridge.OSS
	case family == signature.FamilyOBS:
		return bridge.OBS
	case x.speech.variant == g.speeches.obsCompatible.variant:
		return bridge.OBSCompatible
	}
	return nil
}

// forwardTranslated makes an OSS or OBS call as the S3 call that it comes to, with that call's checks.
func (g *Gateway) forwardTranslated(x *exchange, vendor *bridge.Vendor) error {
	habits := storeHabits[x.holder.Type]
	translated, err := vendor.Translate(x.r, x.query, x.claim, x.resource, bridge.Site{
		Dialect: x.speech.dialect, RequestID: x.id, Owner: x.user.AccessKey,
		Location: shownLocation(x.holder), Region: x.holder.Region, Locations: x.holder.Locations,
		HasClasses: habits.hasClasses, UpperETags: habits.upperETags, PartsFolder: g.partsFolder(x),
	})
	if err != nil {
		return g.passOrRefuse(x, err)
	}
	x.call = translated.Name
	if translated.Name == "ListBuckets" {
		return g.listTranslatedBuckets(x, translated)
	}
	if err := authorize(x.user, x.resource.Bucket, translated.Call.Writes); err != nil {
		return err
	}
	if translated.Call, err = g.admitCopy(x, translated.Call); err != nil {
		return err
	}
	if err := x.beginForward(translated.Call.Name, true); err != nil {
		return err
	}
	return translated.Serve(x.w, g.proxies[x.holder.Name])
}

func (g *Gateway) listTranslatedBuckets(x *exchange, translated *bridge.Exchange) error {
	listed, err := g.userBuckets(x)
	if err != nil {
		return err
	}
	buckets := make([]bridge.Bucket, len(listed))
	for i, bucket := range listed {
		buckets[i] = bridge.Bucket{Name: bucket.Name, CreationDate: bucket.CreationDate, Location: shownLocation(bucket.Holder)}
	}
	root, err := translated.BucketList(buckets)
	if err == nil {
		x.answerDocument(root)
	}
	return err
}

// partsFolder is empty unless the call is a multipart one.
func (g *Gateway) partsFolder(x *exchange) string {
	if g.config.State == "" || !x.query.Has("uploadId") {
		return ""
	}
	return g.config.PartsFolder()
}

// shownLocation is the location of a backend's buckets, as replication rules name it.
func shownLocation(backend *config.Backend) string {
	if len(backend.Locations) > 0 {
		return backend.Locations[0]
	}
	return backend.Name
}
