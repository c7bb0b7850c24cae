resource "alicloud_oss_bucket" "source" {
  bucket = "data-${random_integer.suffix.result}"
}

resource "alicloud_oss_bucket_replication" "everything" {
  bucket = alicloud_oss_bucket.source.id
  destination {
    bucket   = "mirror"
    location = "oss-cn-beijing"
  }
}

resource "alicloud_oss_bucket_replication" "archives" {
  for_each                      = toset(["east", "west"])
  bucket                        = alicloud_oss_bucket.source.bucket
  action                        = "PUT"
  historical_object_replication = "disabled"
  prefix_set {
    prefixes = formatlist("%s/", ["a", each.value])
  }
  destination {
    bucket   = "archive-${each.key}"
    location = var.location
  }
}

resource "alicloud_oss_bucket_replication" "other" {
  bucket = "other"
  destination {
    bucket   = "mirror"
    location = "oss-cn-beijing"
  }
}
