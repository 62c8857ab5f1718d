import account from './account.json';
import admin from './admin.json';
import apps from './apps.json';
import common from './common.json';
import demo from './demo.json';
import device from './device.json';
import factors from './factors.json';
import login from './login.json';
import notifications from './notifications.json';
import operations from './operations.json';
import sync from './sync.json';
import user from './user.json';
import vault from './vault.json';

export default {
  account,
  admin,
  apps,
  common,
  demo,
  device,
  factors,
  login,
  notifications,
  operations,
  sync,
  user,
  vault,
};
