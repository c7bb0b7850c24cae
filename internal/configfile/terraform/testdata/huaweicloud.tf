resource "huaweicloud_obs_bucket_replication" "whole" {
  bucket             = "whole"
  destination_bucket = "copy"
  agency             = "obs-copy"
}

resource "huaweicloud_obs_bucket_replication" "parts" {
  region             = "cn-north-4"
  bucket             = "parts"
  destination_bucket = "copy"
  agency             = "obs-copy"

  rule {
    prefix = "a/"
  }
  rule {
    prefix          = "b/"
    storage_class   = "COLD"
    enabled         = false
    history_enabled = "true"
  }
}
