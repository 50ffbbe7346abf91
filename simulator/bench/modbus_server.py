"""The Modbus devices on one line: the ship's PLC, and sensors that are read from registers."""

import asyncio
import struct
from collections.abc import Sequence

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ExceptionResponse, ModbusPDU
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersResponse,
    ReadInputRegistersResponse,
    WriteMultipleRegistersResponse,
    WriteSingleRegisterResponse,
)

from drivers.modbus import Frames
from drivers.registers import MAX_READ_REGISTERS, Block, Image, LinkMap, OutOfRangeError
from drivers.sensor_registers import block_span, decode_sensor_block, encode_sensor_block
from rig.ports import Port, parse_port
from rig.sensors import Sensor
from simulator.bench.wires import Send
from simulator.ship import Ship

_READ_HOLDING, _READ_INPUT, _WRITE_ONE, _WRITE_MANY = 3, 4, 6, 16


class Thrusters:
    """The PLC's own registers, joined to the ship."""

    def __init__(self, ship: Ship, registers: LinkMap, device: int) -> None:
        self.device = device
        self.holding = {address: 0 for value in registers.written for address in value.addresses}
        self._ship, self._map = ship, registers

    def write(self, address: int, words: Sequence[int]) -> ExcCodes | None:
        written = dict(enumerate(words, start=address))
        if not written.keys() <= self.holding.keys():
            return ExcCodes.ILLEGAL_ADDRESS
        image = self.holding | written
        demand = self._map.demand.decode(image)
        setpoint = self._map.decode_setpoint(image) if self._map.setpoint else None
        if not abs(sum((*demand.thrust_n, *demand.azimuth_deg, *(setpoint or ())))) < 1e15:
            return ExcCodes.ILLEGAL_VALUE  # a float that is not finite
        self.holding = image
        if setpoint:
            self._ship.write_setpoint(demand.heartbeat, demand.switch, setpoint)
        else:
            self._ship.write(
                demand.heartbeat, demand.switch, demand.flags, demand.thrust_n, demand.azimuth_deg
            )
        return None

    def read(self, table: str) -> Image:
        image = dict(self.holding) if table == "holding" else {}
        if table == self._map.feedback_table:
            now = self._ship.feedback()
            block = Block(now.heartbeat, now.granted, now.ready, now.thrust_n, now.azimuth_deg)
            image |= self._map.feedback.encode(block)
        return image


class ModbusServer:
    """Registers between those that are mapped read as zero; any others are refused."""

    def __init__(
        self, port: Port, ship: Ship, sensors: dict[str, Sensor], thrusters: Thrusters | None
    ) -> None:
        self._port, self._ship, self._thrusters = port, ship, thrusters
        self._places = {
            name: (parse_port(sensor.port).device, *block_span(sensor))
            for name, sensor in sensors.items()
        }
        self._sensors = sensors
        self._blocks: dict[str, tuple[float, bytes]] = {}  # when it came, and its registers

    def put_block(self, name: str, data: bytes) -> None:
        self._blocks[name] = self._ship.t, data

    def session(self, send: Send) -> Send:
        frames = Frames(self._port, server=True)

        def answer(device: int, transaction: int, payload: bytes, delay_s: float) -> None:
            if (reply := self._reply(frames, device, payload)) is None:
                return
            reply.dev_id, reply.transaction_id = device, transaction
            if delay_s:
                asyncio.get_running_loop().call_later(delay_s, send, frames.wrap(reply))
            else:
                send(frames.wrap(reply))

        def answer_slowly(frame: tuple[int, int, bytes]) -> None:
            if self._ship.link_fault():  # or it would undo a newer request
                answer(*frame, 0.0)

        def take(data: bytes) -> None:
            # The delays are on the wall's clock, as the client's timeouts are.
            fault, delay_s = (self._thrusters and self._ship.link_fault()) or ("", 0.0)
            for frame in frames.feed(data):
                if fault == "slow":  # it acts late; a "late" one acts at once and answers late
                    asyncio.get_running_loop().call_later(delay_s, answer_slowly, frame)
                elif fault != "cut":
                    answer(*frame, delay_s)

        return take

    def _reply(self, frames: Frames, device: int, payload: bytes) -> ModbusPDU | None:
        code = payload[0]
        thrusters = (
            self._thrusters if self._thrusters and self._thrusters.device == device else None
        )
        if not thrusters and all(place[0] != device for place in self._places.values()):
            return (
                None if self._port.path else ExceptionResponse(code, ExcCodes.GATEWAY_NO_RESPONSE)
            )
        if code not in (_READ_HOLDING, _READ_INPUT, _WRITE_ONE, _WRITE_MANY):
            return ExceptionResponse(code, ExcCodes.ILLEGAL_FUNCTION)
        try:
            request = frames.codec.decode(payload)
            if code in (_READ_HOLDING, _READ_INPUT):
                return self._read(request, device, thrusters)
        except ModbusException:
            return ExceptionResponse(code, ExcCodes.ILLEGAL_VALUE)
        except OutOfRangeError:
            return ExceptionResponse(code, ExcCodes.DEVICE_FAILURE)
        address, words = request.address, request.registers
        if code == _WRITE_MANY and not 0 < len(words) == request.count:
            return ExceptionResponse(code, ExcCodes.ILLEGAL_VALUE)
        if refusal := thrusters.write(address, words) if thrusters else ExcCodes.ILLEGAL_ADDRESS:
            return ExceptionResponse(code, refusal)
        if code == _WRITE_ONE:
            return WriteSingleRegisterResponse(address=address, registers=words)
        return WriteMultipleRegistersResponse(address=address, count=len(words))

    def _read(self, request: ModbusPDU, device: int, thrusters: Thrusters | None) -> ModbusPDU:
        code = request.function_code
        if not 1 <= request.count <= MAX_READ_REGISTERS:
            return ExceptionResponse(code, ExcCodes.ILLEGAL_VALUE)
        table = "input" if code == _READ_INPUT else "holding"
        wanted = range(request.address, request.address + request.count)
        image = thrusters.read(table) if thrusters else {}
        # Blocks may overlap; the one that is asked for as a whole goes on top.
        asked = device, table, wanted.start, len(wanted)
        for name, place in sorted(self._places.items(), key=lambda item: item[1] == asked):
            if place[:2] != asked[:2]:
                continue
            if place == asked and name in self._ship.unplugged():
                return ExceptionResponse(code, ExcCodes.GATEWAY_NO_RESPONSE)
            image |= self._image(name)
        if not image or wanted[0] < min(image) or wanted[-1] > max(image):
            return ExceptionResponse(code, ExcCodes.ILLEGAL_ADDRESS)
        kind = ReadInputRegistersResponse if table == "input" else ReadHoldingRegistersResponse
        return kind(registers=[image.get(address, 0) for address in wanted])

    def _image(self, name: str) -> Image:
        """A reading's `age_s` goes on counting while it lies in the registers."""
        sensor, (_, _, address, count) = self._sensors[name], self._places[name]
        put_t, data = self._blocks.get(name, (self._ship.t, bytes(2 * count)))
        values = decode_sensor_block(sensor, data)
        if (age_s := values.get("age_s")) is not None:
            try:
                values["age_s"] = age_s + self._ship.t - put_t
                data = encode_sensor_block(sensor, **values)
            except ValueError:  # older than its register can tell
                data = encode_sensor_block(sensor, **values | {"age_s": None})
        return dict(enumerate(struct.unpack(f">{count}H", data), start=address))
